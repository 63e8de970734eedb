package ihf

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"time"
)

// sendBatch returns when every event has been stored or dropped. Each part that it sends is a new call, with
// its own idempotency key.
func (r *Reporter) sendBatch(batch []bufferedEvent, giveUpAt time.Time) {
	var failure *Error
	if r.sending.Err() == nil {
		encoded := make([]json.RawMessage, len(batch))
		for index, event := range batch {
			encoded[index] = event.encoded
		}
		retryUntilTooOld := func(s *callSettings) { s.maxRetries, s.giveUpAt = math.MaxInt, giveUpAt }
		if _, failure = r.client.submitEncoded(r.sending, encoded, retryUntilTooOld); failure == nil {
			return
		}
	}

	var closed *Error
	switch {
	case errors.As(context.Cause(r.sending), &closed):
		r.dropBuffered(closed, batch)
	case failure.Status == http.StatusRequestEntityTooLarge && len(batch) > 1:
		half := (len(batch) + 1) / 2
		r.sendBatch(batch[:half], giveUpAt)
		r.sendBatch(batch[half:], giveUpAt)
	default:
		if rest := r.dropRefused(failure, batch); len(rest) > 0 {
			r.sendBatch(rest, giveUpAt)
		}
	}
}

// dropRefused drops the events that the error lists and returns the others. If it lists none, all are dropped.
func (r *Reporter) dropRefused(failure *Error, batch []bufferedEvent) []bufferedEvent {
	refused := make(map[int]ItemError, len(failure.Items))
	for _, item := range failure.Items {
		refused[item.Index] = item
	}
	var rest []bufferedEvent
	for index, event := range batch {
		if item, isRefused := refused[index]; isRefused {
			reason := &Error{Code: item.Code, Message: item.Message, Status: failure.Status, RequestID: failure.RequestID}
			r.dropBuffered(reason, batch[index:index+1])
		} else {
			rest = append(rest, event)
		}
	}
	if len(rest) == len(batch) {
		r.dropBuffered(failure, batch)
		return nil
	}
	return rest
}

func (r *Reporter) dropBuffered(reason *Error, batch []bufferedEvent) {
	events := make([]Event, len(batch))
	for index, event := range batch {
		events[index] = event.restore()
	}
	r.drop(reason, events)
}
