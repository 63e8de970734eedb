package ihf

import (
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
)

const apiPathPrefix = "/api/v2"

// hubRoute is an operation of the API. All that this SDK calls use POST.
type hubRoute struct {
	path        string
	contentType string
	// isSigned is true if a consumer that has a signing secret must sign the request.
	isSigned bool
}

var (
	routeOfEvent      = hubRoute{path: "/interaction-events", contentType: "application/json"}
	routeOfBatch      = hubRoute{path: "/interaction-events/batch", contentType: "application/json", isSigned: true}
	routeOfAnnotation = hubRoute{path: "/annotations", contentType: "application/json"}
	routeOfToken      = hubRoute{path: "/token", contentType: "application/x-www-form-urlencoded"}
)

// Client calls a hub. Create one with [NewClient] and share it: it is safe for concurrent use, and needs no
// closing.
type Client struct {
	apiURL string
	// The secrets are behind pointers and interfaces, so that printing a Client does not show them.
	settings *callSettings
	tokens   tokenSource
	err      *Error
}

// NewClient returns a client for the hub at baseURL, which may end in /api/v2. The key is an API key or an
// access token, or empty with [WithClientCredentials].
//
// If an argument is invalid, every call fails with [CodeInvalidArgument]. [Client.Err] tells you earlier.
func NewClient(baseURL, key string, options ...Option) *Client {
	client := &Client{}
	// A secret that was read from a file often ends in a line break.
	client.err = client.configure(baseURL, strings.TrimSpace(key), options)
	return client
}

// Err returns the error in the arguments of [NewClient], or nil. It sends no request.
func (c *Client) Err() error {
	if c.err != nil {
		return c.err
	}
	return nil
}

func (c *Client) configure(baseURL, key string, options []Option) *Error {
	if err := checkBaseURL(baseURL); err != nil {
		return err
	}
	c.apiURL = strings.TrimSuffix(strings.TrimRight(baseURL, "/"), apiPathPrefix) + apiPathPrefix
	settings, err := defaultCallSettings().with(options)
	if err != nil {
		return err
	}
	grant := settings.tokenGrant
	settings.tokenGrant = nil
	switch {
	case settings.idempotencyKey != "" || settings.header.Get("Idempotency-Key") != "":
		return invalidArgument("an idempotency key", "belongs to one call, not to a client")
	case !isVisibleASCII(key):
		return invalidArgument("the key", "has characters that are invalid in a key or token")
	case grant == nil:
		c.tokens = &fixedToken{key}
	case key != "" || grant.Get("client_id") == "" || grant.Get("client_secret") == "":
		return invalidArgument("WithClientCredentials", "needs an id and a secret, and the key must be empty")
	default:
		c.tokens = newTokenCache(func(ctx context.Context) (*hubReply, *Error) {
			request := newHubRequest(c.apiURL, routeOfToken, []byte(grant.Encode()), settings)
			return request.sendOnce(ctx, "")
		})
	}
	c.settings = settings
	return nil
}

// checkBaseURL never quotes the URL, which may contain a password.
func checkBaseURL(baseURL string) *Error {
	parsed, err := url.Parse(baseURL)
	switch {
	case err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Hostname() == "":
		return invalidArgument("baseURL", "must be a URL that starts with http:// or https://")
	case parsed.User != nil || strings.ContainsAny(baseURL, "?#"):
		return invalidArgument("baseURL", "cannot carry a user name, a password or a query; use WithHeader")
	}
	return nil
}

// Submit stores one event, and returns it as it was stored.
func (c *Client) Submit(ctx context.Context, event Event, options ...Option) (*StoredEvent, error) {
	body, err := encodeEvent(event, "event")
	if err != nil {
		return nil, err
	}
	var stored StoredEvent
	if err := c.call(ctx, routeOfEvent, body, &stored, options); err != nil {
		return nil, err
	}
	return &stored, nil
}

// SubmitBatch stores from 1 to 1,000 events, and returns their ids in the same order. The hub stores either
// all of them or none. If it refuses the batch, the Items of the [Error] list the invalid events.
func (c *Client) SubmitBatch(ctx context.Context, events []Event, options ...Option) ([]string, error) {
	encoded := make([]json.RawMessage, len(events))
	for index, event := range events {
		var err error
		if encoded[index], err = encodeEvent(event, fmt.Sprintf("events[%d]", index)); err != nil {
			return nil, err
		}
	}
	ids, err := c.submitEncoded(ctx, encoded, options...)
	if err != nil {
		return nil, err
	}
	return ids, nil
}

// SubmitAnnotation stores a piece of written feedback, and returns it as it was stored.
func (c *Client) SubmitAnnotation(
	ctx context.Context, annotation Annotation, options ...Option,
) (*StoredAnnotation, error) {
	body, err := encodeRecord(annotation, "annotation")
	if err != nil {
		return nil, err
	}
	var stored StoredAnnotation
	if err := c.call(ctx, routeOfAnnotation, body, &stored, options); err != nil {
		return nil, err
	}
	return &stored, nil
}

func (c *Client) submitEncoded(ctx context.Context, events []json.RawMessage, options ...Option) ([]string, *Error) {
	body := []byte(`{"events":[`)
	for index, event := range events {
		if index > 0 {
			body = append(body, ',')
		}
		body = append(body, event...)
	}
	var result struct {
		Data []struct {
			ID string `json:"id"`
		} `json:"data"`
	}
	if err := c.call(ctx, routeOfBatch, append(body, "]}"...), &result, options); err != nil {
		return nil, err
	}
	ids := make([]string, len(result.Data))
	for index, stored := range result.Data {
		ids[index] = stored.ID
	}
	return ids, nil
}

// call sends a request with authentication and retries, and decodes the reply into result.
func (c *Client) call(ctx context.Context, route hubRoute, body []byte, result any, options []Option) *Error {
	if c.err != nil {
		return c.err
	}
	if c.settings == nil {
		return invalidArgument("a Client", "must be created with NewClient")
	}
	settings, err := c.settings.with(options)
	if err != nil {
		return err
	}
	if settings.tokenGrant != nil {
		return invalidArgument("WithClientCredentials", "belongs to NewClient, not to one call")
	}
	request := newHubRequest(c.apiURL, route, body, settings)
	reply, err := sendWithRetries(ctx, settings, func() (*hubReply, *Error) {
		return request.sendWithToken(ctx, c.tokens)
	})
	if err != nil {
		return err
	}
	return reply.decode(result)
}
