package ihf

import (
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"
)

// An Option changes a setting. Pass it to [NewClient] for all calls, or to one call.
type Option func(*callSettings)

type callSettings struct {
	httpClient     *http.Client
	header         http.Header
	timeout        time.Duration
	maxRetries     int
	maxRetryAfter  time.Duration
	signingSecret  string
	serviceName    string
	idempotencyKey string
	// tokenGrant is the form that the token endpoint takes, or nil without OAuth.
	tokenGrant url.Values
	// giveUpAt, if it is set, is the last moment at which a retry may start.
	giveUpAt time.Time
}

// WithTimeout limits each attempt, including the reply's body. The default is 30 seconds. To limit a call
// with all its retries, give its context a deadline.
func WithTimeout(timeout time.Duration) Option {
	return func(s *callSettings) { s.timeout = timeout }
}

// WithMaxRetries sets the number of retries after a network error, a timeout, or the status 408, 429 or 5xx.
// The default is 3.
func WithMaxRetries(retries int) Option {
	return func(s *callSettings) { s.maxRetries = retries }
}

// WithMaxRetryAfter makes a call fail at once if the reply's Retry-After is longer than limit. The default is
// 61 seconds.
func WithMaxRetryAfter(limit time.Duration) Option {
	return func(s *callSettings) { s.maxRetryAfter = limit }
}

// WithHeader adds a header to each request.
func WithHeader(name, value string) Option {
	return func(s *callSettings) { s.header.Set(name, value) }
}

// WithHTTPClient sends requests with a copy of client, for example to use a proxy, a private authority or
// tracing. The copy never follows a redirect.
func WithHTTPClient(client *http.Client) Option {
	return func(s *callSettings) { s.httpClient = client }
}

// WithSigning signs batch calls, which the hub requires of a consumer that has a signing secret. An empty
// serviceName means "ihf-client".
func WithSigning(serviceName, secret string) Option {
	return func(s *callSettings) { s.serviceName, s.signingSecret = serviceName, strings.TrimSpace(secret) }
}

// WithIdempotencyKey replaces the random key of one call, so that the call can be repeated safely after your
// program restarts. It cannot be passed to [NewClient].
func WithIdempotencyKey(key string) Option {
	return func(s *callSettings) { s.idempotencyKey = key }
}

// WithClientCredentials makes the client fetch and renew OAuth tokens. Pass it to [NewClient] with an empty
// key. The id is the consumer's, and the secret is one of its keys.
func WithClientCredentials(id, secret string, scopes ...string) Option {
	return func(s *callSettings) {
		s.tokenGrant = url.Values{
			"grant_type":    {"client_credentials"},
			"client_id":     {id},
			"client_secret": {strings.TrimSpace(secret)},
		}
		if scope := strings.Join(scopes, " "); scope != "" {
			s.tokenGrant.Set("scope", scope)
		}
	}
}

func defaultCallSettings() callSettings {
	return callSettings{
		header:        http.Header{"X-Ihf-Sdk": {"ihf-client-go/" + Version}},
		timeout:       30 * time.Second,
		maxRetries:    3,
		maxRetryAfter: 61 * time.Second,
	}
}

// with returns a copy with the options applied, and an error if the result is invalid.
func (s callSettings) with(options []Option) (*callSettings, *Error) {
	s.header = s.header.Clone()
	for _, option := range options {
		if option != nil {
			option(&s)
		}
	}
	switch {
	case s.timeout <= 0:
		return nil, invalidArgument("the timeout", "must be positive")
	case s.maxRetries < 0:
		return nil, invalidArgument("the number of retries", "cannot be negative")
	case !isHeaderValue(s.idempotencyKey):
		return nil, invalidArgument("the idempotency key", "has characters that HTTP cannot carry")
	case !isHeaderValue(s.serviceName):
		return nil, invalidArgument("the service name", "has characters that HTTP cannot carry")
	}
	// net/http would refuse these too, but with an error that looks like a network failure and is retried.
	for name, values := range s.header {
		if !isHeaderName(name) || !isHeaderValue(values[0]) {
			return nil, invalidArgument("the header "+name, "has characters that HTTP cannot carry")
		}
	}
	return &s, nil
}

func isVisibleASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' })
}

func isHeaderName(name string) bool {
	return name != "" && isVisibleASCII(name) && !strings.ContainsAny(name, `"(),/:;<=>?@[\]{}`)
}

func isHeaderValue(value string) bool {
	return !strings.ContainsFunc(value, func(r rune) bool { return r < ' ' && r != '\t' || r == 0x7f })
}

// sharedTransport keeps more idle connections than the default of two, so that concurrent calls do not each
// open a new one.
var sharedTransport = sync.OnceValue(func() http.RoundTripper {
	standard, ok := http.DefaultTransport.(*http.Transport)
	if !ok {
		return nil
	}
	transport := standard.Clone()
	transport.MaxIdleConnsPerHost = 100
	return transport
})

// clientWithoutRedirects returns the client to send with. Following a redirect would hand the key to another
// address, and could turn a POST into a GET that then seems to have succeeded.
func (s *callSettings) clientWithoutRedirects() *http.Client {
	var client http.Client
	if s.httpClient != nil {
		client = *s.httpClient
	} else {
		client.Transport = sharedTransport()
	}
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &client
}
