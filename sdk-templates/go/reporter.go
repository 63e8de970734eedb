package ihf

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

const (
	// maxBatchBytes is below the hub's limit of 5 MiB, and leaves room for the envelope.
	maxBatchBytes       = 5_000_000
	defaultCloseTimeout = 30 * time.Second
)

// Reporter buffers events in memory and sends them in batches, one at a time and in order. It is safe for
// concurrent use. It runs a goroutine only while it is sending.
type Reporter struct {
	client   *Client
	settings reporterSettings
	// sending ends when Close gives up. Its cause is the *Error with which the remaining events are dropped.
	sending context.Context
	abandon context.CancelCauseFunc

	mutex sync.Mutex
	// buffer holds the events that are not in a batch yet.
	buffer []bufferedEvent
	// These count events since the start: all that were accepted, those that are due to be sent, and those
	// that were stored or dropped. So settled <= due <= tracked.
	tracked, due, settled int64
	// progress is closed and replaced whenever settled grows.
	progress  chan struct{}
	timer     *time.Timer
	isSending bool
	isClosed  bool
}

// NewReporter returns a [Reporter] that sends through this client. Close it before the program ends.
func (c *Client) NewReporter(options ...ReporterOption) *Reporter {
	reporter := &Reporter{client: c, settings: newReporterSettings(options), progress: make(chan struct{})}
	reporter.sending, reporter.abandon = context.WithCancelCause(context.Background())
	return reporter
}

// Track buffers an event and returns without waiting for the hub. It copies the metadata, so you may change
// that afterwards, and it sets OccurredAt to now if that is zero. An event that cannot be accepted goes to the
// error handler.
func (r *Reporter) Track(event Event) {
	buffered, err := newBufferedEvent(event)
	if err == nil {
		err = r.accept(buffered)
	}
	if failure := (*Error)(nil); errors.As(err, &failure) {
		r.drop(failure, []Event{event})
	}
}

// Flush waits until every event tracked so far has been stored or passed to the error handler. It returns an
// error only if ctx ends first. The events then stay buffered, and sending continues.
func (r *Reporter) Flush(ctx context.Context) error {
	// The handler would wait for itself, because its events are not settled until it returns.
	if count := r.sendBuffered(); !isInErrorHandler() && !r.waitUntilSettled(ctx, count) {
		return contextError(ctx, "the reporter has not sent all events yet")
	}
	return nil
}

// Close stops accepting events, and waits like [Reporter.Flush]. If ctx ends first, Close passes the unsent
// events to the error handler and returns an error. If ctx has no deadline, Close waits for up to 30 seconds.
func (r *Reporter) Close(ctx context.Context) error {
	if _, hasDeadline := ctx.Deadline(); !hasDeadline {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, defaultCloseTimeout)
		defer cancel()
	}
	r.mutex.Lock()
	r.isClosed = true
	r.mutex.Unlock()
	count := r.sendBuffered()
	if isInErrorHandler() || r.waitUntilSettled(ctx, count) {
		return nil
	}
	failure := contextError(ctx, "the reporter was closed before the hub had stored all events")
	r.abandon(failure)
	// The request has been aborted, so this waits only for the error handler. That wait has a limit too,
	// because the handler may itself be waiting for the caller.
	handlerCtx, cancel := context.WithTimeout(context.Background(), defaultCloseTimeout)
	defer cancel()
	r.waitUntilSettled(handlerCtx, count)
	return failure
}

func (r *Reporter) accept(event bufferedEvent) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.isClosed {
		return &Error{Code: CodeReporterClosed, Message: "the reporter is closed"}
	}
	if held := r.tracked - r.settled; held >= int64(r.settings.maxBuffered) {
		return &Error{Code: CodeBufferFull, Message: fmt.Sprintf("the reporter holds %d events already", held)}
	}
	r.buffer = append(r.buffer, event)
	r.tracked++
	if r.tracked-r.due >= int64(r.settings.batchSize) {
		r.sendBufferedLocked()
	} else if r.timer == nil {
		r.timer = time.AfterFunc(r.settings.flushInterval, func() { r.sendBuffered() })
	}
	return nil
}

// sendBuffered makes all events due, and returns the count that settled will reach once they are sent.
func (r *Reporter) sendBuffered() int64 {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.sendBufferedLocked()
	return r.due
}

func (r *Reporter) sendBufferedLocked() {
	if r.timer != nil {
		r.timer.Stop()
		r.timer = nil
	}
	r.due = r.tracked
	if !r.isSending && r.settled < r.due {
		r.isSending = true
		go r.sendDueBatches()
	}
}

func (r *Reporter) sendDueBatches() {
	for batch := r.nextBatch(0); len(batch) > 0; batch = r.nextBatch(len(batch)) {
		r.sendBatch(batch, batch[0].trackedAt.Add(r.settings.retryFor))
	}
}

// nextBatch records that the previous batch is settled, and takes the next one if any event is due. A batch
// is formed only just before it is sent, so that a backlog goes out in full batches.
func (r *Reporter) nextBatch(previousSize int) []bufferedEvent {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.settled += int64(previousSize)
	close(r.progress)
	r.progress = make(chan struct{})
	if r.settled >= r.due {
		r.isSending = false
		return nil
	}
	size, total := 0, 0
	for size < min(len(r.buffer), r.settings.batchSize) {
		if total += len(r.buffer[size].encoded) + 1; total > maxBatchBytes && size > 0 {
			break
		}
		size++
	}
	batch := slices.Clone(r.buffer[:size])
	clear(r.buffer[:size])
	r.buffer = r.buffer[size:]
	r.due = max(r.due, r.settled+int64(size))
	return batch
}

// waitUntilSettled returns false if ctx ends first.
func (r *Reporter) waitUntilSettled(ctx context.Context, count int64) bool {
	for {
		r.mutex.Lock()
		isSettled, progress := r.settled >= count, r.progress
		r.mutex.Unlock()
		if isSettled {
			return true
		}
		select {
		case <-progress:
		case <-ctx.Done():
			return false
		}
	}
}
