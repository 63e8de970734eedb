package ihf

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

// dropLog is an error handler that keeps what it is given.
type dropLog struct {
	mutex  sync.Mutex
	lines  []string
	events []Event
}

func (l *dropLog) add(err *Error, events []Event) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.events = append(l.events, events...)
	for _, event := range events {
		l.lines = append(l.lines, event.ViewContext+" "+string(err.Code))
	}
}

func startReporter(server *testServer, options ...ReporterOption) (*Reporter, *dropLog) {
	dropped := &dropLog{}
	return NewClient(server.URL, "key").NewReporter(append(options, WithErrorHandler(dropped.add))...), dropped
}

func expectNoReporterGoroutine(t *testing.T) {
	t.Helper()
	waitUntil(t, "the reporter's goroutine ends", func() bool {
		stacks := make([]byte, 1<<20)
		return !strings.Contains(string(stacks[:runtime.Stack(stacks, true)]), "(*Reporter)")
	})
}

func TestConcurrentTrackingSendsEachEventOnceAndInOrder(t *testing.T) {
	server := startServer(t, respondStored)
	reporter, dropped := startReporter(server, WithBatchSize(7), WithFlushInterval(time.Millisecond))
	var trackers sync.WaitGroup
	for tracker := range 8 {
		trackers.Add(1)
		go func() {
			defer trackers.Done()
			for number := range 100 {
				reporter.Track(click(fmt.Sprint(tracker, number)))
				if number%30 == tracker {
					reporter.Flush(context.Background())
				}
			}
		}()
	}
	trackers.Wait()
	expectEqual(t, reporter.Close(context.Background()), nil)

	next := make([]int, 8)
	for _, request := range server.requests() {
		expectEqual(t, len(request.viewContexts()) <= 7, true)
		for _, text := range request.viewContexts() {
			var tracker, number int
			fmt.Sscan(text, &tracker, &number)
			expectEqual(t, number, next[tracker])
			next[tracker]++
		}
	}
	expectEqual(t, next, []int{100, 100, 100, 100, 100, 100, 100, 100})
	expectEqual(t, len(dropped.lines), 0)
	expectNoReporterGoroutine(t)
}

func TestBatchIsSentWhenFullOrOldWithoutAFlush(t *testing.T) {
	for _, options := range [][]ReporterOption{
		{WithBatchSize(1), WithFlushInterval(time.Hour)},
		{WithFlushInterval(time.Millisecond)},
	} {
		server := startServer(t, respondStored)
		reporter, _ := startReporter(server, options...)
		for count := 1; count <= 2; count++ {
			reporter.Track(click("a"))
			waitUntil(t, "the batch arrives", func() bool { return len(server.requests()) == count })
		}
		expectNoReporterGoroutine(t)
	}
}

func TestBatchStaysBelowTheHubsSizeLimit(t *testing.T) {
	server := startServer(t, respondStored)
	reporter, _ := startReporter(server)
	buffered := bufferedEvent{encoded: make([]byte, maxBatchBytes/3)}
	reporter.buffer, reporter.tracked, reporter.due = []bufferedEvent{buffered, buffered, buffered}, 3, 3
	expectEqual(t, len(reporter.nextBatch(0)), 2)
	expectEqual(t, len(reporter.nextBatch(2)), 1)
}

type ownMetadata struct {
	Size int `json:"size"`
}

func (ownMetadata) EventType() EventType { return "own" }

func TestLaterChangesReachNeitherTheHubNorTheHandler(t *testing.T) {
	server := startServer(t, respondUnavailable)
	reporter, dropped := startReporter(server, WithRetryFor(0))
	coupon, fields := &CouponApplied{Percent: 10, Code: Ptr("before")}, Clicked{"text": "before"}
	origin := map[string]any{"plan": "free"}
	for _, metadata := range []Metadata{coupon, fields, ownMetadata{}} {
		reporter.Track(Event{Metadata: metadata, Context: origin})
	}
	*coupon.Code, fields["text"], origin["plan"] = "after", "after", "pro"
	expectEqual(t, reporter.Close(context.Background()), nil)

	expectEqual(t, len(server.requests()), 1)
	expectEqual(t, strings.Count(string(server.requests()[0].body), "before"), 2)
	expectEqual(t, dropped.events[0].Metadata, CouponApplied{Percent: 10, Code: Ptr("before")})
	expectEqual(t, dropped.events[1].Metadata, Clicked{"text": "before"})
	expectEqual(t, dropped.events[0].OccurredAt.IsZero(), false)
	expectEqual(t, dropped.events[0].Context, map[string]any{"plan": "free"})
}

func TestEventsThatCannotBeAcceptedGoToTheHandler(t *testing.T) {
	server := startServer(t, respondStored)
	reporter, dropped := startReporter(server, WithMaxBuffered(1))
	reporter.Track(Event{ViewContext: "nil"})
	reporter.Track(Event{ViewContext: "NaN", Metadata: Clicked{"a": math.NaN()}})
	reporter.Track(click("kept"))
	reporter.Track(click("full"))
	expectEqual(t, reporter.Close(context.Background()), nil)
	reporter.Track(click("late"))
	expectEqual(t, reporter.Close(context.Background()), nil)

	want := []string{"nil invalid_argument", "NaN invalid_argument", "full buffer_full", "late reporter_closed"}
	expectEqual(t, dropped.lines, want)
	expectEqual(t, server.requests()[0].viewContexts(), []string{"kept"})
}

func TestFlushKeepsUnsentEventsAndCloseDropsThem(t *testing.T) {
	for _, respond := range []func(http.ResponseWriter, receivedRequest){neverRespond, respondUnavailable} {
		server := startServer(t, respond)
		reporter, dropped := startReporter(server, WithBatchSize(1))
		reporter.Track(click("a"))
		reporter.Track(click("b"))
		waitUntil(t, "the request arrives", func() bool { return len(server.requests()) > 0 })
		ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
		defer cancel()

		expectCode(t, reporter.Flush(ctx), CodeTimeout)
		expectEqual(t, len(dropped.lines), 0)
		expectEqual(t, errors.Is(reporter.Close(ctx), context.DeadlineExceeded), true)
		expectEqual(t, dropped.lines, []string{"a timeout", "b timeout"})
		expectNoReporterGoroutine(t)
	}
}

func TestBatchIsDroppedWhenItIsTooOld(t *testing.T) {
	reporter, dropped := startReporter(startServer(t, respondUnavailable), WithRetryFor(300*time.Millisecond))
	reporter.Track(click("a"))
	expectEqual(t, reporter.Close(context.Background()), nil)
	expectEqual(t, dropped.lines, []string{"a unavailable"})
}

func TestHandlerMayTrackFlushCloseAndPanic(t *testing.T) {
	server := startServer(t, respondUnavailable)
	var reporter *Reporter
	calls := 0
	handler := func(_ *Error, events []Event) {
		calls++
		reporter.Track(events[0])
		reporter.Flush(context.Background())
		reporter.Close(context.Background())
		panic("in the handler")
	}
	client := NewClient(server.URL, "key")
	reporter = client.NewReporter(WithErrorHandler(handler), WithRetryFor(0), WithMaxBuffered(1))
	reporter.Track(click("a"))
	expectEqual(t, reporter.Close(context.Background()), nil)
	expectEqual(t, calls, 1)
}
