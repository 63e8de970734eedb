package ihf

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"reflect"
	"sync"
	"testing"
	"time"
)

// receivedRequest is a request as a testServer saw it. The body is decompressed.
type receivedRequest struct {
	*http.Request
	body []byte
}

// viewContexts returns the view context of each event in a batch.
func (r receivedRequest) viewContexts() []string {
	var batch struct {
		Events []struct{ ViewContext string }
	}
	_ = json.Unmarshal(r.body, &batch)
	var contexts []string
	for _, event := range batch.Events {
		contexts = append(contexts, event.ViewContext)
	}
	return contexts
}

// testServer is an HTTP server on loopback that keeps the requests it receives.
type testServer struct {
	URL      string
	mutex    sync.Mutex
	received []receivedRequest
}

func startServer(t *testing.T, respond func(http.ResponseWriter, receivedRequest)) *testServer {
	server := &testServer{}
	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return
		}
		if r.Header.Get("Content-Encoding") == "gzip" {
			reader, err := gzip.NewReader(bytes.NewReader(body))
			if err != nil {
				t.Errorf("the body is not gzip: %v", err)
				return
			}
			body, _ = io.ReadAll(reader)
		}
		request := receivedRequest{r, body}
		server.mutex.Lock()
		server.received = append(server.received, request)
		server.mutex.Unlock()
		respond(w, request)
	}))
	t.Cleanup(func() {
		listener.CloseClientConnections()
		listener.Close()
	})
	server.URL = listener.URL
	return server
}

func (s *testServer) requests() []receivedRequest {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return append([]receivedRequest(nil), s.received...)
}

func respondStored(w http.ResponseWriter, _ receivedRequest) {
	w.WriteHeader(http.StatusCreated)
	io.WriteString(w, `{"id":"1","data":[{"id":"1"}]}`)
}

func respondUnavailable(w http.ResponseWriter, _ receivedRequest) {
	w.WriteHeader(http.StatusServiceUnavailable)
	io.WriteString(w, `{"code":"unavailable","error":"Try again"}`)
}

func neverRespond(_ http.ResponseWriter, r receivedRequest) { <-r.Context().Done() }

func click(viewContext string) Event {
	return Event{WidgetID: "w", Metadata: Clicked{}, ViewContext: viewContext}
}

func expectEqual(t *testing.T, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got %#v, want %#v", got, want)
	}
}

func expectCode(t *testing.T, err error, code ErrorCode) *Error {
	t.Helper()
	var failure *Error
	if !errors.As(err, &failure) || failure.Code != code {
		t.Fatalf("got the error %v, want the code %s", err, code)
	}
	return failure
}

func waitUntil(t *testing.T, what string, isMet func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !isMet(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
