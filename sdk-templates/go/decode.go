package ihf

import (
	"bytes"
	"encoding"
	"encoding/json"
	"fmt"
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

func decodeStruct(object map[string]json.RawMessage, target reflect.Value, path string) error {
	layout := layoutOf(target.Type())
	for _, property := range layout.properties {
		data, isPresent := object[property.name]
		delete(object, property.name)
		if !isPresent {
			if property.isOptional {
				continue
			}
			return metadataMismatch(path+"."+property.name, "is missing")
		}
		field := target.Field(property.index)
		if property.isOptional && field.Kind() == reflect.Interface && isJSONNull(data) {
			// Here nil means unset.
			field.Set(reflect.ValueOf(Null[any]()))
			continue
		}
		if err := decodeValue(data, field, path+"."+property.name); err != nil {
			return err
		}
	}
	if layout.additional < 0 || len(object) == 0 {
		return nil
	}
	return decodeMap(object, target.Field(layout.additional), path)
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
