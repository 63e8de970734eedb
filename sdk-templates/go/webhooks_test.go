package ihf

import (
	"net/http"
	"testing"
	"time"
)

func TestToleranceAndHeadersInAnyCase(t *testing.T) {
	// The signature was made with: printf 'id.1700000000.BODY' | openssl dgst -sha256 -hmac key -binary | base64
	body := []byte(`{"event":"annotation.created","data":{"body":"Slow"}}`)
	header := http.Header{
		"webhook-id":        {"id"},
		"Webhook-Timestamp": {"1700000000"},
		"WEBHOOK-SIGNATURE": {"v1,AAAA", "v1,6ipZtHP6ild4qoJzxE+MZaQvr8eahLyM9FXC7ilBin4="},
	}
	_, err := VerifyWebhook(body, header, "whsec_a2V5")
	expectEqual(t, expectCode(t, err, CodeInvalidWebhook).Message, "the timestamp is too far from now")

	age := time.Since(time.Unix(1700000000, 0))
	webhook, err := VerifyWebhook(body, header, "whsec_a2V5\n", WithTolerance(age+time.Hour))
	expectEqual(t, err, nil)
	expectEqual(t, webhook.Annotation.Body, "Slow")
	expectEqual(t, webhook.Event == nil, true)
}
