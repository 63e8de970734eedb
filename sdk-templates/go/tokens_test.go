package ihf

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// startTokenServer grants the tokens "t1", "t2" and so on, each as soon as it can receive from permits.
func startTokenServer(t *testing.T) (client *Client, server *testServer, permits chan bool, asked *atomic.Int32) {
	permits, asked = make(chan bool, 10), &atomic.Int32{}
	server = startServer(t, func(w http.ResponseWriter, r receivedRequest) {
		if !strings.HasSuffix(r.URL.Path, "/token") {
			respondStored(w, r)
			return
		}
		number := asked.Add(1)
		select {
		case <-permits:
			fmt.Fprintf(w, `{"access_token":"t%d","expires_in":1000}`, number)
		case <-r.Context().Done():
		}
	})
	return NewClient(server.URL, "", WithClientCredentials("id", "secret")), server, permits, asked
}

func TestConcurrentCallsShareOneTokenEvenIfTheFirstIsCanceled(t *testing.T) {
	client, _, permits, asked := startTokenServer(t)
	results := make(chan error)
	submit := func(ctx context.Context) {
		_, err := client.Submit(ctx, click(""), WithMaxRetries(0))
		results <- err
	}
	first, cancel := context.WithCancel(context.Background())
	go submit(first)
	waitUntil(t, "a token is requested", func() bool { return asked.Load() == 1 })
	for range 20 {
		go submit(context.Background())
	}
	cancel()
	expectCode(t, <-results, CodeCanceled)

	permits <- true
	for range 20 {
		expectEqual(t, <-results, nil)
	}
	expectEqual(t, asked.Load(), int32(1))
}

func TestTokenIsRenewedInTheBackgroundAndAfterItExpires(t *testing.T) {
	client, server, permits, asked := startTokenServer(t)
	tokenOfACall := func() string {
		_, err := client.Submit(context.Background(), click(""))
		expectEqual(t, err, nil)
		var token string
		for _, request := range server.requests() {
			token = max(token, request.Header.Get("Authorization"))
		}
		return token
	}
	age := func(seconds time.Duration) {
		cache := client.tokens.(*tokenCache)
		cache.mutex.Lock()
		defer cache.mutex.Unlock()
		cache.current.renewAt = cache.current.renewAt.Add(-seconds * time.Second)
		cache.current.expiresAt = cache.current.expiresAt.Add(-seconds * time.Second)
	}
	permits <- true
	expectEqual(t, tokenOfACall(), "Bearer t1")

	age(901)
	expectEqual(t, tokenOfACall(), "Bearer t1")
	waitUntil(t, "the renewal starts", func() bool { return asked.Load() == 2 })
	permits <- true
	waitUntil(t, "the new token is used", func() bool { return tokenOfACall() == "Bearer t2" })

	age(1001)
	permits <- true
	expectEqual(t, tokenOfACall(), "Bearer t3")
}
