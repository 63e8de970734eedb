package ihf

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"strconv"
	"time"
)

const (
	firstBackoff = 250 * time.Millisecond
	maxBackoff   = 8 * time.Second
)

// sendWithRetries repeats an attempt until it succeeds, fails for good, or reaches a limit of the settings.
func sendWithRetries(
	ctx context.Context, settings *callSettings, attempt func() (*hubReply, *Error),
) (*hubReply, *Error) {
	var lastFailure *Error
	for retries := 0; ctx.Err() == nil; retries++ {
		reply, failure := attempt()
		if failure == nil {
			return reply, nil
		}
		if failure.Status == 0 && ctx.Err() != nil {
			break
		}
		retryAfter := retryAfterOf(failure.Header)
		if retries >= settings.maxRetries || !isTransientFailure(failure) || retryAfter > settings.maxRetryAfter {
			return nil, failure
		}
		wait := retryAfter + backoffAfter(retries)
		if !settings.giveUpAt.IsZero() {
			remaining := time.Until(settings.giveUpAt)
			if remaining <= retryAfter {
				return nil, failure
			}
			wait = min(wait, remaining)
		}
		lastFailure = failure
		sleepUnlessDone(ctx, wait)
	}
	ended := contextError(ctx, "the call was stopped")
	if lastFailure != nil {
		ended.Message += " after an attempt had failed with " + strconv.Quote(lastFailure.Error())
	}
	return nil, ended
}

// contextError describes a context that has ended.
func contextError(ctx context.Context, message string) *Error {
	code := CodeCanceled
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		code = CodeTimeout
	}
	return &Error{Code: code, Message: message, cause: ctx.Err()}
}

// isTransientFailure is false for a 429 that reports an exhausted daily quota.
func isTransientFailure(failure *Error) bool {
	switch failure.Status {
	case 0:
		return failure.Code != CodeInvalidArgument
	case http.StatusRequestTimeout:
		return true
	case http.StatusTooManyRequests:
		return len(failure.Header.Values("X-Quota-Resets-At")) == 0
	}
	return failure.Status >= 500
}

// retryAfterOf reads a number of seconds or a date. Anything else means no wait.
func retryAfterOf(header http.Header) time.Duration {
	text := header.Get("Retry-After")
	// A number that is too large gives the largest 32-bit value, which a Duration can still hold in seconds.
	if seconds, err := strconv.ParseUint(text, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(text); err == nil {
		return max(time.Until(date), 0)
	}
	return 0
}

// backoffAfter doubles with each retry, and adds up to the same again at random, so that clients which
// failed together do not retry together.
func backoffAfter(retries int) time.Duration {
	var random [1]byte
	// If this fails, the backoff only lacks its random part.
	_, _ = rand.Read(random[:])
	backoff := firstBackoff << min(retries, 6)
	return min(backoff+backoff*time.Duration(random[0])/256, maxBackoff)
}

func sleepUnlessDone(ctx context.Context, duration time.Duration) {
	timer := time.NewTimer(duration)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
	}
}
