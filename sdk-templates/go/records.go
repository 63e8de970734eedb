package ihf

import (
	"encoding/json"
	"reflect"
	"time"
)

// Event is an event to store.
type Event struct {
	// WidgetID is the id of the widget that the event is about.
	WidgetID string
	// Metadata gives the event's type and its fields. It is required.
	Metadata Metadata
	// ViewContext is where in the product the event happened, such as a route. It is not sent if empty.
	ViewContext string
	// VisitorID is your own id for the visitor. It is not sent if empty.
	VisitorID string
	// OccurredAt is when the event happened. The zero value means now.
	OccurredAt time.Time
	// Context says where the event came from. It has up to 20 keys, each with a string, a number or a bool.
	// An erasure does not remove it.
	Context map[string]any
}

// StoredEvent is an event as the hub has stored it.
type StoredEvent struct {
	ID        string    `json:"id"`
	HubID     string    `json:"hubId"`
	WidgetID  string    `json:"widgetId"`
	EventType EventType `json:"eventType"`
	// ViewContext is nil if the sender gave none.
	ViewContext *string `json:"viewContext"`
	// Metadata is a JSON object, with "***" in place of each sensitive value. Use [DecodeMetadata] to read it.
	Metadata json.RawMessage `json:"metadata"`
	// SchemaVersion is the version of the schema that Metadata passed. It is nil if the type had no schema,
	// or if the metadata did not match.
	SchemaVersion *int `json:"schemaVersion"`
	// VisitorID is nil if the sender gave none, or if the visitor was erased.
	VisitorID  *string   `json:"visitorId"`
	OccurredAt time.Time `json:"occurredAt"`
	CreatedAt  time.Time `json:"createdAt"`
	// Context has "***" as the value of the keys email and phone. Its numbers are float64.
	Context map[string]any `json:"context"`
}

// AnnotationCategory is the registered name of a kind of feedback, such as "defect".
type AnnotationCategory string

// Annotation is a piece of written feedback to store.
type Annotation struct {
	// WidgetID is the id of the widget that the feedback is about.
	WidgetID string             `json:"widgetId"`
	Category AnnotationCategory `json:"category"`
	// Body is the text of the feedback.
	Body string `json:"body"`
	// ViewContext is where in the product the feedback was given. It is not sent if empty.
	ViewContext string `json:"viewContext,omitempty"`
	// VisitorID is your own id for the visitor. It is not sent if empty.
	VisitorID string `json:"visitorId,omitempty"`
	// Metadata may be nil.
	Metadata map[string]any `json:"metadata,omitempty"`
	// Context says where the feedback came from. It has up to 20 keys, each with a string, a number or a bool.
	// An erasure does not remove it.
	Context map[string]any `json:"context,omitempty"`
}

// StoredAnnotation is an annotation as the hub has stored it.
type StoredAnnotation struct {
	ID       string             `json:"id"`
	HubID    string             `json:"hubId"`
	WidgetID string             `json:"widgetId"`
	Category AnnotationCategory `json:"category"`
	// Body is the text of the feedback, or "[erased]" if the visitor was erased.
	Body string `json:"body"`
	// ViewContext is nil if the sender gave none.
	ViewContext *string        `json:"viewContext"`
	Metadata    map[string]any `json:"metadata"`
	// VisitorID is nil if the sender gave none, or if the visitor was erased.
	VisitorID *string `json:"visitorId"`
	// Status says whether someone has dealt with the feedback: "new", "triaged" or "dismissed".
	Status    string    `json:"status"`
	CreatedAt time.Time `json:"createdAt"`
	// Context has "***" as the value of the keys email and phone. Its numbers are float64.
	Context map[string]any `json:"context"`
}

// wireEvent is an Event in the form that the hub takes.
type wireEvent struct {
	WidgetID    string         `json:"widgetId"`
	EventType   EventType      `json:"eventType"`
	Metadata    any            `json:"metadata,omitempty"`
	ViewContext string         `json:"viewContext,omitempty"`
	VisitorID   string         `json:"visitorId,omitempty"`
	OccurredAt  time.Time      `json:"occurredAt,omitempty"`
	Context     map[string]any `json:"context,omitempty"`
}

// encodeEvent returns an event as JSON. The paths in its errors start with path.
func encodeEvent(event Event, path string) (json.RawMessage, error) {
	metadata := reflect.ValueOf(event.Metadata)
	if !metadata.IsValid() || metadata.Kind() == reflect.Pointer && metadata.IsNil() {
		return nil, invalidArgument(path+".metadata", "is nil, but it must give the event's type")
	}
	wire := wireEvent{
		WidgetID:    event.WidgetID,
		EventType:   event.Metadata.EventType(),
		Metadata:    event.Metadata,
		ViewContext: event.ViewContext,
		VisitorID:   event.VisitorID,
		Context:     event.Context,
	}
	if untyped, ok := reflect.Indirect(metadata).Interface().(Untyped); ok {
		wire.Metadata = untyped.Fields
	}
	if fields := reflect.ValueOf(wire.Metadata); fields.Kind() == reflect.Map && fields.IsNil() {
		wire.Metadata = nil
	}
	if !event.OccurredAt.IsZero() {
		// RFC 3339 cannot express the offset of every zone.
		wire.OccurredAt = event.OccurredAt.UTC()
	}
	return encodeRecord(wire, path)
}

func encodeRecord(record any, path string) (json.RawMessage, error) {
	value, err := toJSONValue(reflect.ValueOf(record), valuePlace{path: path})
	if err != nil {
		return nil, err
	}
	return marshalCompactly(value)
}
