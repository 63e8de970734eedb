// Runs the shared cases' tasks with the Go SDK. test/sdk/behaviour/README.md describes the protocol.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"log"
	"net/http"
	"os"
	"time"

	"example.com/program/ihf"
)

type object = map[string]any

type task struct {
	ID     int
	Action string
	Client struct {
		BaseURL, BearerToken, ClientID, ClientSecret, Scope string
		MaxRetries, MaxRetryAfterSeconds                    *int
	}
	Events         []struct{ WidgetID, ViewContext string }
	IdempotencyKey string
	BatchSize      int
	Body, Secret   string
	Headers        map[string]string
}

func (t task) client() *ihf.Client {
	var options []ihf.Option
	if t.Client.ClientID != "" {
		options = append(options, ihf.WithClientCredentials(t.Client.ClientID, t.Client.ClientSecret, t.Client.Scope))
	}
	if retries := t.Client.MaxRetries; retries != nil {
		options = append(options, ihf.WithMaxRetries(*retries))
	}
	if seconds := t.Client.MaxRetryAfterSeconds; seconds != nil {
		options = append(options, ihf.WithMaxRetryAfter(time.Duration(*seconds)*time.Second))
	}
	return ihf.NewClient(t.Client.BaseURL, t.Client.BearerToken, options...)
}

func (t task) events() []ihf.Event {
	var events []ihf.Event
	for _, event := range t.Events {
		events = append(events, ihf.Event{WidgetID: event.WidgetID, ViewContext: event.ViewContext, Metadata: ihf.Clicked{}})
	}
	return events
}

func failureOf(err error) object {
	var failure *ihf.Error
	if !errors.As(err, &failure) {
		log.Fatalf("%v is not an *ihf.Error", err)
	}
	return object{"error": object{"code": failure.Code, "status": failure.Status, "requestId": failure.RequestID}}
}

func submit(t task) any {
	client := t.client()
	var results []object
	for _, event := range t.events() {
		if stored, err := client.Submit(context.Background(), event, ihf.WithIdempotencyKey(t.IdempotencyKey)); err != nil {
			results = append(results, failureOf(err))
		} else {
			results = append(results, object{"stored": stored.ViewContext})
		}
	}
	return results
}

func batch(t task) any {
	ids, err := t.client().SubmitBatch(context.Background(), t.events())
	if err != nil {
		return failureOf(err)
	}
	return object{"stored": len(ids)}
}

func report(t task) any {
	results := []object{}
	onDrop := func(err *ihf.Error, events []ihf.Event) {
		for _, event := range events {
			result := failureOf(err)
			result["dropped"] = event.ViewContext
			results = append(results, result)
		}
	}
	reporter := t.client().NewReporter(ihf.WithBatchSize(t.BatchSize), ihf.WithErrorHandler(onDrop))
	for _, event := range t.events() {
		reporter.Track(event)
	}
	if err := reporter.Close(context.Background()); err != nil {
		log.Print(err)
	}
	return results
}

func verify(t task) any {
	header := http.Header{}
	for name, value := range t.Headers {
		header.Set(name, value)
	}
	webhook, err := ihf.VerifyWebhook([]byte(t.Body), header, t.Secret)
	if err != nil {
		return failureOf(err)
	}
	return object{"event": webhook.Topic}
}

func main() {
	var tasks []task
	if err := json.NewDecoder(os.Stdin).Decode(&tasks); err != nil {
		log.Fatal(err)
	}
	actions := map[string]func(task) any{"submit": submit, "batch": batch, "report": report, "verify": verify}
	lines := make(chan object)
	for _, t := range tasks {
		go func() { lines <- object{"id": t.ID, "result": actions[t.Action](t)} }()
	}
	for range tasks {
		if err := json.NewEncoder(os.Stdout).Encode(<-lines); err != nil {
			log.Fatal(err)
		}
	}
}
