package ihf

import (
	"context"
	"sync"
	"time"
)

// tokenSource provides the bearer token of each attempt.
type tokenSource interface {
	get(ctx context.Context, timeout time.Duration) (string, *Error)
	// discard forgets a token that the hub rejected, and reports whether get can provide another.
	discard(token string) bool
}

type fixedToken struct{ value string }

func (t *fixedToken) get(context.Context, time.Duration) (string, *Error) { return t.value, nil }

func (t *fixedToken) discard(string) bool { return false }

type accessToken struct {
	value              string
	renewAt, expiresAt time.Time
}

// tokenRenewal is one request for a token. Its other fields may be read once done is closed.
type tokenRenewal struct {
	done  chan struct{}
	token accessToken
	err   *Error
}

// tokenCache holds an access token, and renews it before it expires. Concurrent callers share one renewal.
type tokenCache struct {
	fetch func(context.Context) (*hubReply, *Error)

	mutex   sync.Mutex
	current accessToken
	renewal *tokenRenewal
}

func newTokenCache(fetch func(context.Context) (*hubReply, *Error)) *tokenCache {
	return &tokenCache{fetch: fetch}
}

// get returns the old token at once while that is valid, so a failed renewal does not affect the caller.
func (c *tokenCache) get(ctx context.Context, timeout time.Duration) (string, *Error) {
	c.mutex.Lock()
	now, current := wallClock(), c.current
	if !now.Before(current.renewAt) && c.renewal == nil {
		c.renewal = &tokenRenewal{done: make(chan struct{})}
		// Other calls may wait for this renewal, so it outlives this call. The client's timeout ends it.
		go c.renew(context.WithoutCancel(ctx), c.renewal)
	}
	renewal := c.renewal
	c.mutex.Unlock()
	if now.Before(current.expiresAt) {
		return current.value, nil
	}

	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	select {
	case <-renewal.done:
		return renewal.token.value, renewal.err
	case <-ctx.Done():
		return "", attemptTimeout(timeout)
	}
}

func (c *tokenCache) discard(token string) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.current.value == token {
		c.current = accessToken{}
	}
	return true
}

func (c *tokenCache) renew(ctx context.Context, renewal *tokenRenewal) {
	renewal.token, renewal.err = c.requestToken(ctx)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if renewal.err == nil {
		c.current = renewal.token
	}
	c.renewal = nil
	close(renewal.done)
}

func (c *tokenCache) requestToken(ctx context.Context) (accessToken, *Error) {
	requestedAt := wallClock()
	reply, err := c.fetch(ctx)
	if err != nil {
		return accessToken{}, err
	}
	var body struct {
		AccessToken string  `json:"access_token"`
		ExpiresIn   float64 `json:"expires_in"`
	}
	err = reply.decode(&body)
	if err != nil || body.AccessToken == "" || !isVisibleASCII(body.AccessToken) {
		// The body may contain a token, which an error must not carry into a log.
		reply.body = nil
		return accessToken{}, reply.unexpected("the reply has no access token")
	}
	lifetime := time.Duration(body.ExpiresIn * float64(time.Second))
	return accessToken{body.AccessToken, requestedAt.Add(lifetime / 10 * 9), requestedAt.Add(lifetime)}, nil
}

// wallClock drops the monotonic reading, which stands still while a machine is suspended and a token ages.
func wallClock() time.Time { return time.Now().Round(0) }
