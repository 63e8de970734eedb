package ihf

import (
	"bytes"
	"encoding"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
)

// maskedValue is what the hub stores in place of a sensitive value.
const maskedValue = `"***"`

func isJSONNull(data json.RawMessage) bool { return string(bytes.TrimSpace(data)) == "null" }

func metadataMismatch(path, problem string) *Error {
	return &Error{Code: "invalid_metadata", Message: path + " " + problem}
}

// decodeValue stores received JSON in target, which must be addressable.
func decodeValue(data json.RawMessage, target reflect.Value, path string) error {
	if hasGeneratedMethods(target.Type()) {
		return decodeGenerated(data, target, path)
	}
	kind, pointer := target.Kind(), target.Addr().Interface()
	switch custom := pointer.(type) {
	case interface {
		decodeNullable(json.RawMessage, string) error
	}:
		return custom.decodeNullable(data, path)
	case json.Unmarshaler, encoding.TextUnmarshaler:
		return unmarshalAt(data, pointer, path)
	}

	switch {
	case isJSONNull(data):
		if kind != reflect.Pointer && kind != reflect.Interface {
			return metadataMismatch(path, "is null")
		}
		return nil
	case kind == reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		return decodeValue(data, target.Elem(), path)
	case kind == reflect.Slice && target.Type().Elem().Kind() != reflect.Uint8:
		return decodeList(data, target, path)
	case kind == reflect.Map && target.Type().Key().Kind() == reflect.String, isGeneratedStruct(target.Type()):
		var object map[string]json.RawMessage
		if err := unmarshalAt(data, &object, path); err != nil || object == nil {
			return err
		}
		if kind == reflect.Map {
			return decodeMap(object, target, path)
		}
		return decodeStruct(object, target, path)
	}
	return unmarshalAt(data, pointer, path)
}

func decodeList(data json.RawMessage, target reflect.Value, path string) error {
	var items []json.RawMessage
	if err := unmarshalAt(data, &items, path); err != nil || items == nil {
		return err
	}
	target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	for index, item := range items {
		if err := decodeValue(item, target.Index(index), fmt.Sprintf("%s[%d]", path, index)); err != nil {
			return err
		}
	}
	return nil
}

func decodeMap(object map[string]json.RawMessage, target reflect.Value, path string) error {
	target.Set(reflect.MakeMapWithSize(target.Type(), len(object)))
	for name, data := range object {
		item := reflect.New(target.Type().Elem()).Elem()
		if err := decodeValue(data, item, path+"."+name); err != nil {
			return err
		}
		target.SetMapIndex(reflect.ValueOf(name).Convert(target.Type().Key()), item)
	}
	return nil
}

// decodeStruct skips a value that does not fit its field if the object's case of a union does not declare the
// property, because the hub accepts any value there.
func decodeStruct(object map[string]json.RawMessage, target reflect.Value, path string) error {
	layout := layoutOf(target.Type())
	others := maps.Clone(object)
	for _, property := range layout.properties {
		delete(others, property.name)
		field := target.Field(property.index)
		if err := decodeProperty(object, property, field, path+"."+property.name); err != nil {
			if property.cases.include(object) {
				return err
			}
			field.SetZero()
		}
	}
	if layout.additional < 0 || len(others) == 0 {
		return nil
	}
	additional := target.Field(layout.additional)
	if !layout.additionalCases.include(object) {
		maps.DeleteFunc(others, func(_ string, data json.RawMessage) bool {
			return decodeValue(data, reflect.New(additional.Type().Elem()).Elem(), path) != nil
		})
	}
	return decodeMap(others, additional, path)
}

func decodeProperty(object map[string]json.RawMessage, property structProperty, field reflect.Value, path string) error {
	data, isPresent := object[property.name]
	switch {
	case !isPresent && property.isOptional:
		return nil
	case !isPresent:
		return metadataMismatch(path, "is missing")
	case property.isOptional && field.Kind() == reflect.Interface && isJSONNull(data):
		// Here nil means unset.
		field.Set(reflect.ValueOf(Null[any]()))
		return nil
	}
	return decodeValue(data, field, path)
}

// unmarshalAt leaves the target unchanged if the value is masked and the target cannot hold the mask.
func unmarshalAt(data json.RawMessage, pointer any, path string) error {
	err := json.Unmarshal(data, pointer)
	if err == nil || string(data) == maskedValue {
		return nil
	}
	mismatch := metadataMismatch(path, "has a value of the wrong type")
	mismatch.cause = err
	return mismatch
}
