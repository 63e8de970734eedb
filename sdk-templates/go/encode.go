package ihf

import (
	"bytes"
	"encoding"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"strconv"
	"unicode/utf8"
)

// maxValueDepth stops the walk through a value that contains itself. The hub's own limit is lower.
const maxValueDepth = 200

// valuePlace is where a value is in a request.
type valuePlace struct {
	path  string
	depth int
	// isTyped is true if a schema decides the value's JSON type, so that a number cannot become a string.
	isTyped bool
}

func (p valuePlace) child(step string) valuePlace {
	p.path += step
	return p
}

// toJSONValue returns a copy of a value that consists of JSON's types and shares no memory with it. A value
// that the hub could not store unchanged is an error that gives the path.
func toJSONValue(value reflect.Value, at valuePlace) (any, error) {
	if at.depth++; at.depth > maxValueDepth {
		return nil, invalidArgument(fmt.Sprintf("%.60s", at.path), "contains itself or is nested too deeply")
	}
	if !value.IsValid() {
		return nil, nil
	}
	if kind := value.Kind(); kind == reflect.Interface || kind == reflect.Pointer {
		at.isTyped = at.isTyped && kind == reflect.Pointer
		return toJSONValue(value.Elem(), at)
	}
	if hasGeneratedMethods(value.Type()) {
		return encodeGenerated(value, at)
	}
	source := value.Interface()
	if value.CanAddr() {
		// As in encoding/json, a method with a pointer receiver counts if the value is addressable.
		source = value.Addr().Interface()
	}
	switch source := source.(type) {
	case interface{ nullableContent() reflect.Value }:
		if isGeneratedStruct(value.Type()) {
			return toJSONValue(source.nullableContent(), at)
		}
		return viaEncodingJSON(source, at)
	case json.Marshaler, encoding.TextMarshaler:
		return viaEncodingJSON(source, at)
	}

	switch kind := value.Kind(); {
	case kind == reflect.Bool:
		return value.Bool(), nil
	case value.Type() == reflect.TypeOf(json.Number("")):
		return exactNumber(value.String(), at)
	case kind == reflect.String:
		return value.String(), checkText(value.String(), at.path)
	case value.CanInt():
		return exactNumber(strconv.FormatInt(value.Int(), 10), at)
	case value.CanUint():
		return exactNumber(strconv.FormatUint(value.Uint(), 10), at)
	case value.CanFloat():
		if number := value.Float(); math.IsNaN(number) || math.IsInf(number, 0) {
			return nil, invalidArgument(at.path, fmt.Sprintf("is %v, which JSON cannot carry", number))
		}
		return json.Number(strconv.FormatFloat(value.Float(), 'g', -1, value.Type().Bits())), nil
	case kind == reflect.Array || kind == reflect.Slice && value.Type().Elem().Kind() != reflect.Uint8:
		return toJSONList(value, at)
	case kind == reflect.Map && value.Type().Key().Kind() == reflect.String:
		object := make(map[string]any, value.Len())
		return object, addMapEntries(object, value, at)
	case isGeneratedStruct(value.Type()):
		return toJSONObject(value, at)
	}
	return viaEncodingJSON(source, at)
}

func toJSONList(value reflect.Value, at valuePlace) (any, error) {
	list := make([]any, value.Len())
	for index := range list {
		item, err := toJSONValue(value.Index(index), at.child("["+strconv.Itoa(index)+"]"))
		if err != nil {
			return nil, err
		}
		list[index] = item
	}
	return list, nil
}

func toJSONObject(value reflect.Value, at valuePlace) (any, error) {
	at.isTyped = true
	layout := layoutOf(value.Type())
	object := make(map[string]any, len(layout.properties))
	if layout.additional >= 0 {
		if err := addMapEntries(object, value.Field(layout.additional), at); err != nil {
			return nil, err
		}
	}
	for _, property := range layout.properties {
		field, fieldPlace := value.Field(property.index), at.child("."+property.name)
		if property.isOptional && field.IsZero() {
			continue
		}
		if _, isTaken := object[property.name]; isTaken {
			return nil, invalidArgument(fieldPlace.path, "is set both as a field and as an additional property")
		}
		item, err := toJSONValue(field, fieldPlace)
		if err != nil {
			return nil, err
		}
		object[property.name] = item
	}
	return object, nil
}

func addMapEntries(object map[string]any, source reflect.Value, at valuePlace) error {
	for entries := source.MapRange(); entries.Next(); {
		key := entries.Key().String()
		if err := checkText(key, "a key of "+at.path); err != nil {
			return err
		}
		item, err := toJSONValue(entries.Value(), at.child("."+key))
		if err != nil {
			return err
		}
		object[key] = item
	}
	return nil
}

// viaEncodingJSON converts the caller's own structs, and types with a marshalling method.
func viaEncodingJSON(source any, at valuePlace) (any, error) {
	var parsed any
	data, err := json.Marshal(source)
	if err == nil {
		decoder := json.NewDecoder(bytes.NewReader(data))
		decoder.UseNumber()
		err = decoder.Decode(&parsed)
	}
	if err != nil {
		return nil, &Error{Code: CodeInvalidArgument, Message: at.path + " cannot be sent as JSON", cause: err}
	}
	return toJSONValue(reflect.ValueOf(parsed), at)
}

// exactNumber follows the hub's rule that a number must stay the same when it is read as a 64-bit float and
// written again. Any other number is sent as a string, unless a schema requires a number.
func exactNumber(literal string, at valuePlace) (any, error) {
	if integer, err := strconv.ParseInt(literal, 10, 54); err == nil {
		return integer, nil
	}
	exact, isNumber := new(big.Rat).SetString(literal)
	if !isNumber || !json.Valid([]byte(literal)) {
		return nil, invalidArgument(at.path, fmt.Sprintf("is %.40q, which is not a number", literal))
	}
	if rounded, err := strconv.ParseFloat(literal, 64); err == nil {
		written, _ := new(big.Rat).SetString(strconv.FormatFloat(rounded, 'g', -1, 64))
		if written.Cmp(exact) == 0 {
			return json.Number(literal), nil
		}
	}
	if at.isTyped {
		problem := "is %s, which a 64-bit float cannot hold, so the schema must make it a string"
		return nil, invalidArgument(at.path, fmt.Sprintf(problem, literal))
	}
	return literal, nil
}

// checkText refuses invalid UTF-8, which encoding/json would silently replace.
func checkText(text, path string) error {
	if !utf8.ValidString(text) {
		return invalidArgument(path, "is not valid UTF-8")
	}
	return nil
}

// marshalCompactly does not escape <, > and &, which would make text with markup up to six times as large.
func marshalCompactly(value any) (json.RawMessage, error) {
	var buffer bytes.Buffer
	encoder := json.NewEncoder(&buffer)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return nil, &Error{Code: CodeInvalidArgument, Message: "the request cannot be sent as JSON", cause: err}
	}
	return bytes.TrimSpace(buffer.Bytes()), nil
}
