// Uses the Go SDK as a service would. The argument names a scenario, the standard input gives its settings,
// and the program prints what it saw as JSON.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net/http"
	"os"
	"strings"
	"time"

	"example.com/program/ihf"
)

type object = map[string]any

var input struct {
	URL, Key, WidgetID, ConsumerID, SigningSecret string
	Body, Secret                                  string
	Headers                                       map[string]string
}

var ctx = context.Background()

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func failureOf(_ any, err error) *ihf.Error {
	var failure *ihf.Error
	if !errors.As(err, &failure) {
		log.Fatalf("expected an *ihf.Error, but got %v", err)
	}
	return failure
}

func coupon(percent int64, viewContext string) ihf.Event {
	return ihf.Event{WidgetID: input.WidgetID, ViewContext: viewContext, Metadata: ihf.CouponApplied{Percent: percent}}
}

func calls() any {
	baseURL, key, id := input.URL, input.Key, input.WidgetID
	client := ihf.NewClient(baseURL, key)
	event, err := client.Submit(ctx, ihf.Event{WidgetID: id, Metadata: ihf.CouponApplied{Percent: 10}})
	untyped := ihf.Event{
		WidgetID:   id,
		Metadata:   ihf.Untyped{Type: "registered-later", Fields: object{"order": int64(1<<53 + 1), "text": "<é😀>"}},
		VisitorID:  "v1",
		Context:    object{"seats": 5, "trial": false, "email": "ada@shop.test"},
		OccurredAt: time.Date(2024, 5, 6, 9, 0, 0, 123456000, time.FixedZone("", 2*3600)),
	}
	annotation := ihf.Annotation{WidgetID: id, Category: ihf.AnnotationCategoryDefect, Body: "Slow"}
	annotation.Context = object{"device": "mobile"}
	refused := failureOf(client.SubmitBatch(ctx, []ihf.Event{coupon(1, ""), coupon(500, "")}))
	return object{
		"event":      must(event, err),
		"untyped":    must(client.Submit(ctx, untyped)),
		"annotation": must(client.SubmitAnnotation(ctx, annotation)),
		"refused":    object{"isInvalid": refused.Code == ihf.CodeInvalidMetadata, "items": refused.Items},
		"wrongKey":   failureOf(ihf.NewClient(baseURL, "wrong").Submit(ctx, untyped)).Code,
	}
}

// lostReplies calls a proxy that loses the replies which the header X-Faults asks it to lose.
func lostReplies() any {
	connect := func(faults string) *ihf.Client {
		return ihf.NewClient(input.URL, "",
			ihf.WithClientCredentials(input.ConsumerID, input.Key),
			ihf.WithSigning("shop", input.SigningSecret),
			ihf.WithHeader("X-Faults", faults))
	}
	must(connect("single drop ok drop cut").Submit(ctx, coupon(1, "single")))

	var dropped []string
	reporter := connect("reporter ok drop ok cut ok drop").NewReporter(
		ihf.WithErrorHandler(func(err *ihf.Error, events []ihf.Event) {
			for _, event := range events {
				dropped = append(dropped, event.ViewContext+" "+string(err.Code))
			}
		}))
	for number := range 250 {
		reporter.Track(coupon(1, fmt.Sprint(number)))
		if number == 120 {
			reporter.Track(coupon(500, "invalid"))
		}
	}
	huge := ihf.Clicked{"text": strings.Repeat("a", 6<<20)}
	reporter.Track(ihf.Event{WidgetID: input.WidgetID, ViewContext: "huge", Metadata: huge})
	patient, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	err := reporter.Close(patient)
	return must(dropped, err)
}

func webhook() any {
	header := http.Header{}
	for name, value := range input.Headers {
		header.Set(name, value)
	}
	received := must(ihf.VerifyWebhook([]byte(input.Body), header, input.Secret))
	return object{
		"id":      received.Event.ID,
		"percent": must(ihf.DecodeMetadata[ihf.CouponApplied](received.Event)).Percent,
		"changed": failureOf(ihf.VerifyWebhook([]byte(input.Body+" "), header, input.Secret)).Code,
	}
}

func main() {
	if err := json.NewDecoder(os.Stdin).Decode(&input); err != nil {
		log.Fatal(err)
	}
	scenarios := map[string]func() any{"calls": calls, "lost-replies": lostReplies, "webhook": webhook}
	if err := json.NewEncoder(os.Stdout).Encode(scenarios[os.Args[1]]()); err != nil {
		log.Fatal(err)
	}
}
