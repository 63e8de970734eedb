package ihf

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"time"
)

const (
	gzipFromBytes = 8192
	// maxReplyBytes is several times the hub's largest reply to these calls. It applies after decompression.
	maxReplyBytes = 8 << 20
)

// hubRequest holds what all attempts of one call have in common.
type hubRequest struct {
	url      string
	route    hubRoute
	settings *callSettings
	header   http.Header
	// A signature covers body. sentBody is the same, or its compressed form.
	body, sentBody []byte
}

func newHubRequest(apiURL string, route hubRoute, body []byte, settings *callSettings) *hubRequest {
	header := settings.header.Clone()
	header.Set("Content-Type", route.contentType)
	// All attempts share one key, so that a write whose reply was lost is not stored twice.
	if settings.idempotencyKey != "" {
		header.Set("Idempotency-Key", settings.idempotencyKey)
	} else if header.Get("Idempotency-Key") == "" {
		header.Set("Idempotency-Key", randomID())
	}
	sentBody := body
	if len(body) >= gzipFromBytes {
		header.Set("Content-Encoding", "gzip")
		sentBody = gzipBytes(body)
	}
	return &hubRequest{apiURL + route.path, route, settings, header, body, sentBody}
}

// sendWithToken makes one attempt. Failing to get a token counts as a failed attempt, so the call's timeout
// and retries apply to it. If the hub rejects a fetched token, the request is sent once more with a new one.
func (r *hubRequest) sendWithToken(ctx context.Context, tokens tokenSource) (*hubReply, *Error) {
	for mayRenew := true; ; mayRenew = false {
		token, err := tokens.get(ctx, r.settings.timeout)
		if err != nil {
			return nil, err
		}
		reply, err := r.sendOnce(ctx, token)
		if err == nil || err.Status != http.StatusUnauthorized || !mayRenew || !tokens.discard(token) {
			return reply, err
		}
	}
}

// sendOnce returns a successful reply or an error. It reads the body, so that the timeout covers the body and
// an interrupted one is retried.
func (r *hubRequest) sendOnce(ctx context.Context, token string) (*hubReply, *Error) {
	ctx, cancel := context.WithTimeout(ctx, r.settings.timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, r.url, bytes.NewReader(r.sentBody))
	if err != nil {
		return nil, &Error{Code: CodeInvalidArgument, Message: "the request is invalid", cause: err}
	}
	// With GetBody, net/http repeats a request that has an Idempotency-Key when a connection breaks. The
	// repeated request would have the same nonce, and the hub would refuse its signature.
	request.GetBody = nil
	request.Header = r.header.Clone()
	if host := r.header.Get("Host"); host != "" {
		request.Host = host
	}
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	if r.route.isSigned && r.settings.signingSecret != "" {
		r.sign(request.Header)
	}

	response, err := r.settings.clientWithoutRedirects().Do(request)
	if err != nil {
		return nil, r.networkError(ctx, err)
	}
	defer response.Body.Close()
	reply := &hubReply{status: response.StatusCode, header: response.Header}
	if reply.body, err = io.ReadAll(io.LimitReader(response.Body, maxReplyBytes+1)); err != nil {
		return nil, r.networkError(ctx, err)
	}
	if len(reply.body) > maxReplyBytes {
		reply.body = nil
		return nil, reply.unexpected(fmt.Sprintf("the reply is larger than %d MiB", maxReplyBytes>>20))
	}
	if reply.status < 200 || reply.status > 299 {
		return nil, reply.asError()
	}
	return reply, nil
}

func (r *hubRequest) networkError(ctx context.Context, cause error) *Error {
	if ctx.Err() != nil {
		return attemptTimeout(r.settings.timeout)
	}
	if netError := net.Error(nil); errors.As(cause, &netError) && netError.Timeout() {
		return &Error{Code: CodeTimeout, Message: "the hub did not respond in time", cause: cause}
	}
	return &Error{Code: CodeConnectionError, Message: "the hub could not be reached", cause: cause}
}

func attemptTimeout(timeout time.Duration) *Error {
	return &Error{Code: CodeTimeout, Message: fmt.Sprintf("the hub did not respond within %v", timeout)}
}

// sign adds the headers of a signed service call. Each attempt needs new ones, because a nonce is valid only
// once. The signature covers the path as the hub sees it, without any prefix that a proxy adds.
func (r *hubRequest) sign(header http.Header) {
	timestamp, nonce := strconv.FormatInt(time.Now().Unix(), 10), randomID()
	mac := hmac.New(sha256.New, []byte(r.settings.signingSecret))
	fmt.Fprintf(mac, "POST\n%s\n%s\n%s\n", apiPathPrefix+r.route.path, timestamp, nonce)
	mac.Write(r.body)
	header.Set("X-Service-Name", "ihf-client")
	if r.settings.serviceName != "" {
		header.Set("X-Service-Name", r.settings.serviceName)
	}
	header.Set("X-Request-Timestamp", timestamp)
	header.Set("X-Request-Nonce", nonce)
	header.Set("X-Service-Signature", "sha256="+hex.EncodeToString(mac.Sum(nil)))
}

func (r *hubReply) decode(result any) *Error {
	err := json.Unmarshal(r.body, result)
	if err == nil && !isJSONNull(r.body) {
		return nil
	}
	failure := r.unexpected("the reply is not the API's JSON; check that baseURL is the hub's address")
	failure.cause = err
	return failure
}

func randomID() string {
	id := make([]byte, 16)
	if _, err := rand.Read(id); err != nil {
		// Since Go 1.24, crypto/rand itself ends the program in this case.
		panic("ihf: the system has no source of random numbers: " + err.Error())
	}
	return hex.EncodeToString(id)
}

func gzipBytes(data []byte) []byte {
	var compressed bytes.Buffer
	writer := gzip.NewWriter(&compressed)
	// Writing to a bytes.Buffer cannot fail.
	_, _ = writer.Write(data)
	_ = writer.Close()
	return compressed.Bytes()
}
