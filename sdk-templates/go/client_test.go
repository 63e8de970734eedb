package ihf

import (
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// Retries, Retry-After and refusals are in the behaviour cases that all SDKs share. These tests cover what is
// particular to Go.

func TestRequestHasPathAndHeaders(t *testing.T) {
	server := startServer(t, respondStored)
	client := NewClient(server.URL+"/prefix/api/v2/", "key\n", WithHeader("X-Team", "a"))
	for _, options := range [][]Option{{WithHeader("X-Team", "b")}, nil} {
		_, err := client.Submit(context.Background(), click(""), options...)
		expectEqual(t, err, nil)
	}

	first, second := server.requests()[0], server.requests()[1]
	expectEqual(t, first.URL.Path, "/prefix/api/v2/interaction-events")
	expectEqual(t, first.Header.Get("Authorization"), "Bearer key")
	expectEqual(t, first.Header.Get("X-IHF-SDK"), "ihf-client-go/"+Version)
	expectEqual(t, first.Header.Get("X-Team")+second.Header.Get("X-Team"), "ba")
}

func TestInvalidSettingsSendNothingAndShowNoSecret(t *testing.T) {
	server := startServer(t, respondStored)
	for name, client := range map[string]*Client{
		"no scheme":          NewClient(strings.TrimPrefix(server.URL, "http://"), "secret"),
		"password":           NewClient(strings.Replace(server.URL, "//", "//me:secret@", 1), ""),
		"query":              NewClient(server.URL+"?key=secret", ""),
		"broken key":         NewClient(server.URL, "secret\nkey"),
		"key and OAuth":      NewClient(server.URL, "secret", WithClientCredentials("id", "secret")),
		"no client secret":   NewClient(server.URL, "", WithClientCredentials("id", "")),
		"header value":       NewClient(server.URL, "", WithHeader("X-A", "secret\r\n")),
		"header name":        NewClient(server.URL, "", WithHeader("X A", "secret")),
		"shared idempotency": NewClient(server.URL, "", WithIdempotencyKey("once")),
		"no time":            NewClient(server.URL, "", WithTimeout(0)),
	} {
		t.Run(name, func(t *testing.T) {
			expectCode(t, client.Err(), CodeInvalidArgument)
			_, err := client.Submit(context.Background(), click(""))
			expectCode(t, err, CodeInvalidArgument)
			expectEqual(t, strings.Contains(err.Error(), "secret@") || strings.Contains(err.Error(), "=secret"), false)
		})
	}
	expectEqual(t, len(server.requests()), 0)

	valid := NewClient(server.URL, "secret", WithSigning("", "secret"))
	expectEqual(t, valid.Err(), nil)
	expectEqual(t, strings.Contains(fmt.Sprintf("%+v %#v", valid, valid), "secret"), false)
}

func TestCancelingStopsARequestAndAWait(t *testing.T) {
	askToWait := func(w http.ResponseWriter, r receivedRequest) {
		w.Header().Set("Retry-After", "60")
		respondUnavailable(w, r)
	}
	for _, respond := range []func(http.ResponseWriter, receivedRequest){neverRespond, askToWait} {
		server := startServer(t, respond)
		ctx, cancel := context.WithCancel(context.Background())
		result := make(chan error, 1)
		go func() {
			_, err := NewClient(server.URL, "key").Submit(ctx, click(""))
			result <- err
		}()
		waitUntil(t, "the request arrives", func() bool { return len(server.requests()) == 1 })
		cancel()
		waitUntil(t, "the call returns", func() bool { return len(result) == 1 })

		err := <-result
		expectCode(t, err, CodeCanceled)
		expectEqual(t, errors.Is(err, context.Canceled), true)
	}
}

func TestDeadlineEndsTheRetries(t *testing.T) {
	server := startServer(t, respondUnavailable)
	ctx, cancel := context.WithTimeout(context.Background(), 100*time.Millisecond)
	defer cancel()
	_, err := NewClient(server.URL, "key", WithMaxRetries(1000)).Submit(ctx, click(""))
	expectCode(t, err, CodeTimeout)
	expectEqual(t, errors.Is(err, context.DeadlineExceeded), true)
}

func TestTimeoutCoversTheBody(t *testing.T) {
	server := startServer(t, func(w http.ResponseWriter, r receivedRequest) {
		io.WriteString(w, `{"id":`)
		w.(http.Flusher).Flush()
		neverRespond(w, r)
	})
	client := NewClient(server.URL, "key", WithMaxRetries(0))
	_, err := client.Submit(context.Background(), click(""), WithTimeout(100*time.Millisecond))
	expectCode(t, err, CodeTimeout)
}

func TestRedirectIsNotFollowedEvenWithTheCallersClient(t *testing.T) {
	elsewhere := startServer(t, respondStored)
	for _, status := range []int{301, 302, 303, 307, 308} {
		server := startServer(t, func(w http.ResponseWriter, r receivedRequest) {
			http.Redirect(w, r.Request, elsewhere.URL, status)
		})
		own := &http.Client{}
		_, err := NewClient(server.URL, "key", WithHTTPClient(own)).Submit(context.Background(), click(""))
		expectEqual(t, expectCode(t, err, CodeUnexpectedReply).Status, status)
		expectEqual(t, own.CheckRedirect == nil, true)
	}
	expectEqual(t, len(elsewhere.requests()), 0)
}

func TestEndlessCompressedReplyIsCutOff(t *testing.T) {
	server := startServer(t, func(w http.ResponseWriter, r receivedRequest) {
		w.Header().Set("Content-Encoding", "gzip")
		writer, _ := gzip.NewWriterLevel(w, gzip.BestSpeed)
		for spaces := []byte(strings.Repeat(" ", 1<<20)); r.Context().Err() == nil; w.(http.Flusher).Flush() {
			writer.Write(spaces)
			writer.Flush()
		}
	})
	_, err := NewClient(server.URL, "key").Submit(context.Background(), click(""))
	expectEqual(t, expectCode(t, err, CodeUnexpectedReply).Message, "the reply is larger than 8 MiB")
}

func TestOnlyLargeBodiesAreCompressed(t *testing.T) {
	server := startServer(t, respondStored)
	for index, want := range []string{"", "gzip"} {
		text := strings.Repeat("a", index*gzipFromBytes)
		_, err := NewClient(server.URL, "key").SubmitBatch(context.Background(), []Event{click(text)})
		expectEqual(t, err, nil)
		expectEqual(t, server.requests()[index].Header.Get("Content-Encoding"), want)
		expectEqual(t, server.requests()[index].viewContexts(), []string{text})
	}
}

func TestEachAttemptHasANewNonceAfterAReusedConnectionBreaks(t *testing.T) {
	var count atomic.Int32
	server := startServer(t, func(w http.ResponseWriter, r receivedRequest) {
		if count.Add(1) == 2 {
			panic(http.ErrAbortHandler)
		}
		respondStored(w, r)
	})
	client := NewClient(server.URL, "key", WithSigning("shop", "secret"))
	for range 2 {
		_, err := client.SubmitBatch(context.Background(), []Event{click("")})
		expectEqual(t, err, nil)
	}

	lost, repeated := server.requests()[1].Header, server.requests()[2].Header
	expectEqual(t, repeated.Get("Idempotency-Key"), lost.Get("Idempotency-Key"))
	expectEqual(t, repeated.Get("X-Request-Nonce") == lost.Get("X-Request-Nonce"), false)
}

func TestErrorCarriesTheHubsDetails(t *testing.T) {
	server := startServer(t, func(w http.ResponseWriter, _ receivedRequest) {
		w.WriteHeader(http.StatusUnprocessableEntity)
		io.WriteString(w, `{"error":"Unknown type","code":"unregistered_event_type","request_id":"r1","value":"clickd",
			"hint":"Register it","details":{"fields":{"a":["b"]},"items":[{"index":3,"code":"c","error":"d"}]}}`)
	})
	_, err := NewClient(server.URL, "key").SubmitBatch(context.Background(), []Event{click("")})

	failure := expectCode(t, err, "unregistered_event_type")
	expectEqual(t, err.Error(), "ihf: Unknown type: clickd (Register it) (unregistered_event_type, status 422, request r1)")
	expectEqual(t, failure.Fields, map[string][]string{"a": {"b"}})
	expectEqual(t, failure.Items, []ItemError{{3, "c", "d"}})
}

func TestBackoffGrowsToItsLimit(t *testing.T) {
	for retries, least := range map[int]time.Duration{0: firstBackoff, 2: time.Second, 5: maxBackoff, 1000: maxBackoff} {
		if got := backoffAfter(retries); got < least || got > min(2*least, maxBackoff) {
			t.Errorf("the backoff after %d retries is %v", retries, got)
		}
	}
}
