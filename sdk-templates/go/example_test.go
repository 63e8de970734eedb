package ihf_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"

	"ihf"
)

func ExampleClient_Submit() {
	client := ihf.NewClient(os.Getenv("IHF_URL"), os.Getenv("KEY"))
	event, err := client.Submit(context.Background(), ihf.Event{
		WidgetID: os.Getenv("WIDGET"),
		Metadata: ihf.CouponApplied{Percent: 10, Code: ihf.Ptr("SPRING")},
	})
	var failure *ihf.Error
	switch {
	case errors.As(err, &failure) && failure.Code == ihf.CodeInvalidMetadata:
		log.Println("the hub refused these fields:", failure.Fields)
	case err != nil:
		log.Println(err)
	default:
		log.Println("stored", event.ID)
	}
}

func ExampleReporter() {
	client := ihf.NewClient(os.Getenv("IHF_URL"), os.Getenv("KEY"))
	reporter := client.NewReporter(ihf.WithErrorHandler(func(err *ihf.Error, events []ihf.Event) {
		log.Printf("dropped %d events: %v", len(events), err)
	}))
	defer reporter.Close(context.Background())

	reporter.Track(ihf.Event{WidgetID: os.Getenv("WIDGET"), Metadata: ihf.Clicked{"button": "pay"}})
}

func ExampleVerifyWebhook() {
	http.HandleFunc("POST /hook", func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 8<<20))
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		webhook, err := ihf.VerifyWebhook(body, r.Header, os.Getenv("WEBHOOK_SECRET"))
		if err != nil {
			http.Error(w, err.Error(), http.StatusUnauthorized)
			return
		}
		log.Println(webhook.Topic, webhook.ID)
	})
}

func ExampleDecodeMetadata() {
	event := &ihf.StoredEvent{
		EventType: ihf.EventTypeCouponApplied,
		Metadata:  json.RawMessage(`{"percent": 10, "addedLater": true}`),
	}
	coupon, err := ihf.DecodeMetadata[ihf.CouponApplied](event)
	fmt.Println(coupon.Percent, coupon.Code == nil, err)
	// Output: 10 true <nil>
}

func ExampleNullable() {
	for _, note := range []ihf.Nullable[string]{{}, ihf.Null[string](), ihf.NonNull("gift")} {
		text, hasValue := note.Get()
		fmt.Printf("set %t, null %t, value %t %q\n", note.IsSet(), note.IsNull(), hasValue, text)
	}
	// Output:
	// set false, null false, value false ""
	// set true, null true, value false ""
	// set true, null false, value true "gift"
}
