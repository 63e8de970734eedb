package ihf

import (
	"encoding/json"
	"os"
	"reflect"
	"slices"
	"testing"
)

func TestRecordsHaveThePropertiesOfTheContract(t *testing.T) {
	var contract struct {
		Components struct {
			Schemas map[string]struct{ Properties map[string]any }
		}
	}
	text, err := os.ReadFile("../../generated/openapi.json")
	expectEqual(t, err, nil)
	expectEqual(t, json.Unmarshal(text, &contract), nil)

	for schema, record := range map[string]any{
		"NewInteractionEvent":     wireEvent{},
		"InteractionEvent":        StoredEvent{},
		"NewAnnotation":           Annotation{},
		"Annotation":              StoredAnnotation{},
		"ItemError":               ItemError{},
		"InteractionEventCreated": Webhook{},
	} {
		var got, want []string
		for _, property := range layoutOf(reflect.TypeOf(record)).properties {
			got = append(got, property.name)
		}
		for name := range contract.Components.Schemas[schema].Properties {
			want = append(want, name)
		}
		slices.Sort(got)
		slices.Sort(want)
		if !slices.Equal(got, want) {
			t.Errorf("%T has %v, but the contract's %s has %v", record, got, schema, want)
		}
	}
}
