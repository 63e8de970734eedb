package ihf

import (
	"bytes"
	"encoding/json"
	"reflect"
	"time"
)

// bufferedEvent is a tracked event. It shares no memory that the caller can change.
type bufferedEvent struct {
	encoded   json.RawMessage
	trackedAt time.Time
	// envelope is the event without its metadata and its context.
	envelope     Event
	metadataType reflect.Type
}

func newBufferedEvent(event Event) (bufferedEvent, error) {
	now := time.Now()
	if event.OccurredAt.IsZero() {
		event.OccurredAt = now
	}
	encoded, err := encodeEvent(event, "event")
	if err != nil {
		return bufferedEvent{}, err
	}
	metadataType := reflect.Indirect(reflect.ValueOf(event.Metadata)).Type()
	event.Metadata, event.Context = nil, nil
	return bufferedEvent{encoded, now, event, metadataType}, nil
}

// restore returns the event as it was tracked. Generated metadata gets its Go type back. Any other metadata
// becomes Untyped, because its type may hold more than its JSON does.
func (b bufferedEvent) restore() Event {
	wire := StoredEvent{Metadata: json.RawMessage("{}")}
	// This package wrote the JSON, so it is valid.
	_ = json.Unmarshal(b.encoded, &wire)
	event := b.envelope
	event.Context = wire.Context
	if b.metadataType.PkgPath() == ownPackagePath && b.metadataType != reflect.TypeOf(Untyped{}) {
		typed := reflect.New(b.metadataType).Elem()
		err := decodeValue(wire.Metadata, typed, "metadata")
		if metadata, ok := typed.Interface().(Metadata); ok && err == nil {
			event.Metadata = metadata
			return event
		}
	}
	untyped := Untyped{Type: wire.EventType}
	decoder := json.NewDecoder(bytes.NewReader(wire.Metadata))
	decoder.UseNumber()
	_ = decoder.Decode(&untyped.Fields)
	event.Metadata = untyped
	return event
}
