package ihf

import (
	"log/slog"
	"reflect"
	"runtime"
)

// drop reports events that will not be stored.
func (r *Reporter) drop(reason *Error, events []Event) {
	// A handler that tracks an event while the buffer is full would otherwise call itself without end.
	if r.settings.errorHandler == nil || isInErrorHandler() {
		slog.Error("ihf: the reporter dropped events", "count", len(events), "error", reason)
		return
	}
	runErrorHandler(r.settings.errorHandler, reason, events)
}

// runErrorHandler recovers from a panic, which would end the program if it happened in the reporter's
// goroutine.
func runErrorHandler(handler func(*Error, []Event), reason *Error, events []Event) {
	defer func() {
		if value := recover(); value != nil {
			slog.Error("ihf: the reporter's error handler panicked", "panic", value, "error", reason)
		}
	}()
	handler(reason, events)
}

// isInErrorHandler reports whether an error handler is among the callers. It reads the stack, because a flag
// could not tell the handler's own calls from those that other goroutines make at the same time.
func isInErrorHandler() bool {
	name := runtime.FuncForPC(reflect.ValueOf(runErrorHandler).Pointer()).Name()
	var callers [128]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(2, callers[:])])
	for {
		frame, hasMore := frames.Next()
		if frame.Function == name {
			return true
		}
		if !hasMore {
			return false
		}
	}
}
