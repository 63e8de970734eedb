package ihf

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// Webhook is the payload of a delivery whose signature is valid.
type Webhook struct {
	// ID is the same on every attempt, so use it to detect a repeated delivery.
	ID string `json:"id"`
	// Topic says what happened, such as "interaction_event.created".
	Topic     string    `json:"event"`
	Timestamp time.Time `json:"timestamp"`
	// Data is the record or the alert, as JSON.
	Data json.RawMessage `json:"data"`

	// Event is the decoded Data if the topic is "interaction_event.created", and nil otherwise.
	Event *StoredEvent `json:"-"`
	// Annotation is the decoded Data if the topic is "annotation.created", and nil otherwise.
	Annotation *StoredAnnotation `json:"-"`
}

// A WebhookOption changes a setting of [VerifyWebhook].
type WebhookOption func(*webhookSettings)

type webhookSettings struct{ tolerance time.Duration }

// WithTolerance sets how far a delivery's timestamp may be from your clock. The default is 5 minutes.
func WithTolerance(tolerance time.Duration) WebhookOption {
	return func(s *webhookSettings) { s.tolerance = tolerance }
}

// VerifyWebhook checks a delivery's signature, in constant time, and its timestamp, and returns the payload.
// The body must be the request's bytes as they arrived, and the secret is the subscription's. If a check
// fails, the error has the code [CodeInvalidWebhook].
func VerifyWebhook(body []byte, header http.Header, secret string, options ...WebhookOption) (*Webhook, error) {
	settings := webhookSettings{tolerance: 5 * time.Minute}
	for _, option := range options {
		if option != nil {
			option(&settings)
		}
	}
	key := decodeBase64(strings.TrimPrefix(strings.TrimSpace(secret), "whsec_"))
	if len(key) == 0 {
		return nil, invalidWebhook("the secret must be the subscription's, which starts with whsec_", nil)
	}
	id, timestamp := webhookHeader(header, "webhook-id"), webhookHeader(header, "webhook-timestamp")
	signatures := webhookHeader(header, "webhook-signature")
	if id == "" || timestamp == "" || signatures == "" {
		return nil, invalidWebhook("the headers webhook-id, webhook-timestamp and webhook-signature are needed", nil)
	}
	seconds, err := strconv.ParseInt(timestamp, 10, 64)
	if err != nil || math.Abs(float64(time.Now().Unix())-float64(seconds)) > settings.tolerance.Seconds() {
		return nil, invalidWebhook("the timestamp is too far from now", nil)
	}

	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(id + "." + timestamp + "."))
	mac.Write(body)
	expected := mac.Sum(nil)
	// While a secret is being rotated, a delivery has one signature for each secret.
	for _, signature := range strings.Fields(signatures) {
		if encoded, ok := strings.CutPrefix(signature, "v1,"); ok && hmac.Equal(decodeBase64(encoded), expected) {
			return decodeWebhook(body)
		}
	}
	return nil, invalidWebhook("the signature does not match", nil)
}

func decodeWebhook(body []byte) (*Webhook, error) {
	var webhook Webhook
	err := json.Unmarshal(body, &webhook)
	if err == nil && webhook.Topic == "interaction_event.created" {
		err = json.Unmarshal(webhook.Data, &webhook.Event)
	}
	if err == nil && webhook.Topic == "annotation.created" {
		err = json.Unmarshal(webhook.Data, &webhook.Annotation)
	}
	if err != nil {
		return nil, invalidWebhook("the body is not a webhook's JSON", err)
	}
	return &webhook, nil
}

// webhookHeader also finds a name that is not in canonical form, as in a map from a serverless platform.
func webhookHeader(header http.Header, name string) string {
	for key, values := range header {
		if strings.EqualFold(key, name) {
			return strings.Join(values, " ")
		}
	}
	return ""
}

// decodeBase64 returns nil if the text is invalid. The padding is optional.
func decodeBase64(text string) []byte {
	decoded, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(text, "="))
	if err != nil {
		return nil
	}
	return decoded
}

func invalidWebhook(message string, cause error) *Error {
	return &Error{Code: CodeInvalidWebhook, Message: message, cause: cause}
}
