package ihf

import (
	"encoding/json"
	"fmt"
	"reflect"
)

// EventType is the registered name of an event type, such as "clicked".
type EventType string

// Metadata gives an event its type and its fields. Each registered event type has a Go type that implements
// it. For a type that was registered after this SDK was generated, use [Untyped], or a struct of your own
// with json tags and this method.
type Metadata interface {
	EventType() EventType
}

// Untyped is the metadata of an event whose type is known only at run time. Only the hub checks it.
type Untyped struct {
	Type EventType
	// Fields may be nil.
	Fields map[string]any
}

// EventType returns u.Type.
func (u Untyped) EventType() EventType { return u.Type }

// DecodeMetadata returns the metadata of a received event as the Go type of its event type:
//
//	coupon, err := ihf.DecodeMetadata[ihf.CouponApplied](event)
//
// It keeps working after a safe change of the schema, because it ignores a property that T lacks and keeps an
// enum value that T has no constant for. It fails with the code "invalid_metadata" if a required property is
// missing or a value has the wrong type, and with [CodeInvalidArgument] if the event has another type.
// [Untyped] accepts every event.
func DecodeMetadata[T Metadata](event *StoredEvent) (T, error) {
	var metadata, zero T
	target := reflect.ValueOf(&metadata).Elem()
	switch {
	case event == nil:
		return zero, invalidArgument("the event", "is nil")
	case target.Kind() == reflect.Pointer || target.Kind() == reflect.Interface:
		return zero, invalidArgument("the type argument of DecodeMetadata", "cannot be a pointer or an interface")
	}
	if untyped, ok := any(&metadata).(*Untyped); ok {
		untyped.Type = event.EventType
		target = reflect.ValueOf(&untyped.Fields).Elem()
	}
	if wanted := metadata.EventType(); wanted != event.EventType {
		return zero, invalidArgument("the event", fmt.Sprintf("has the type %q, not %q", event.EventType, wanted))
	}
	data := event.Metadata
	if len(data) == 0 {
		data = json.RawMessage("{}")
	}
	if err := decodeValue(data, target, "metadata"); err != nil {
		return zero, err
	}
	return metadata, nil
}
