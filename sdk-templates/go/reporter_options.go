package ihf

import "time"

// A ReporterOption changes a setting of [Client.NewReporter]. A number or a duration that is not positive
// keeps the default, except in [WithRetryFor].
type ReporterOption func(*reporterSettings)

type reporterSettings struct {
	batchSize     int
	flushInterval time.Duration
	retryFor      time.Duration
	maxBuffered   int
	errorHandler  func(*Error, []Event)
}

// WithBatchSize sends a batch when it has this many events. The default is 100, and the maximum is 1,000.
func WithBatchSize(size int) ReporterOption {
	return func(s *reporterSettings) { s.batchSize = min(size, 1000) }
}

// WithFlushInterval also sends a batch when its first event has waited this long. The default of 10 seconds
// keeps a reporter within the default daily quota.
func WithFlushInterval(interval time.Duration) ReporterOption {
	return func(s *reporterSettings) { s.flushInterval = interval }
}

// WithRetryFor retries a batch, while the hub is unavailable, until its first event is this old. The default
// is 5 minutes, and 0 means a single attempt.
func WithRetryFor(age time.Duration) ReporterOption {
	return func(s *reporterSettings) { s.retryFor = age }
}

// WithMaxBuffered limits the number of buffered events, including those being sent. Further events are
// dropped. The default is 10,000.
func WithMaxBuffered(count int) ReporterOption {
	return func(s *reporterSettings) { s.maxBuffered = count }
}

// WithErrorHandler calls handler with the reason and the events whenever events are dropped. The default logs
// the reason with log/slog.
//
// The handler must be quick and safe for concurrent use. [Reporter.Track] calls it for an event that it cannot
// accept, and the reporter's own goroutine calls it for all others. It may track events. If such an event
// cannot be accepted, that is only logged.
func WithErrorHandler(handler func(err *Error, events []Event)) ReporterOption {
	return func(s *reporterSettings) { s.errorHandler = handler }
}

func newReporterSettings(options []ReporterOption) reporterSettings {
	settings := reporterSettings{retryFor: 5 * time.Minute}
	for _, option := range options {
		if option != nil {
			option(&settings)
		}
	}
	if settings.batchSize <= 0 {
		settings.batchSize = 100
	}
	if settings.flushInterval <= 0 {
		settings.flushInterval = 10 * time.Second
	}
	if settings.maxBuffered <= 0 {
		settings.maxBuffered = 10_000
	}
	return settings
}
