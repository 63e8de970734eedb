package ihf

import (
	"bytes"
	"encoding/json"
	"reflect"
)

// generatedStruct is the type of the first field of each struct that is generated from a schema. It takes no
// space. It rules out unkeyed literals and ==, which could stop compiling when the schema gains a field.
type generatedStruct [0]func()

// hasGeneratedMethods reports whether a type's MarshalJSON and UnmarshalJSON only call this package's encoder
// and decoder, which therefore must not call them in turn.
func hasGeneratedMethods(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.NumField() > 0 && t.Field(0).Type == reflect.TypeOf(generatedStruct{})
}

// isUnion reports whether a generated struct stands for one value, with a field for each JSON type it can have.
func isUnion(t reflect.Type) bool {
	return t.NumField() > 1 && t.Field(1).Tag.Get("alternative") != ""
}

// marshalGenerated makes json.Marshal write the same JSON that a client sends.
func marshalGenerated(value any) ([]byte, error) {
	plain, err := toJSONValue(reflect.ValueOf(value), valuePlace{path: "metadata"})
	if err != nil {
		return nil, err
	}
	return marshalCompactly(plain)
}

// unmarshalGenerated makes json.Unmarshal follow the rules of DecodeMetadata.
func unmarshalGenerated(data []byte, pointer any) error {
	if isJSONNull(data) {
		return nil
	}
	return decodeValue(data, reflect.ValueOf(pointer).Elem(), "metadata")
}

func encodeGenerated(value reflect.Value, at valuePlace) (any, error) {
	if !isUnion(value.Type()) {
		return toJSONObject(value, at)
	}
	var set []reflect.Value
	for index := 1; index < value.NumField(); index++ {
		if field := value.Field(index); !field.IsZero() {
			set = append(set, field)
		}
	}
	if len(set) != 1 {
		return nil, invalidArgument(at.path, "must have exactly one of its fields set")
	}
	return toJSONValue(set[0], at)
}

func decodeGenerated(data json.RawMessage, target reflect.Value, path string) error {
	if isJSONNull(data) {
		return metadataMismatch(path, "is null")
	}
	if !isUnion(target.Type()) {
		var object map[string]json.RawMessage
		if err := unmarshalAt(data, &object, path); err != nil || object == nil {
			return err
		}
		return decodeStruct(object, target, path)
	}
	target.SetZero()
	for index := 1; index < target.NumField(); index++ {
		if target.Type().Field(index).Tag.Get("alternative") == jsonTypeOf(data) {
			return decodeValue(data, target.Field(index), path)
		}
	}
	if string(data) == maskedValue {
		return nil
	}
	return metadataMismatch(path, "has a value of the wrong type")
}

func jsonTypeOf(data json.RawMessage) string {
	data = bytes.TrimSpace(data)
	if len(data) == 0 {
		return ""
	}
	switch data[0] {
	case '"':
		return "string"
	case '{':
		return "object"
	case '[':
		return "array"
	case 't', 'f':
		return "boolean"
	}
	return "number"
}
