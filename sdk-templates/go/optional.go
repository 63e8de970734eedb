package ihf

import (
	"encoding/json"
	"reflect"
)

// Ptr returns a pointer to value, to set an optional field. An optional field that is nil is not sent, and
// one that points to a zero value is.
func Ptr[T any](value T) *T { return &value }

// Nullable is a field that may be null. Its zero value is unset: an optional field is then not sent, and a
// required field is sent as null. Use [Null] and [NonNull] to set it.
type Nullable[T any] struct {
	value    T
	isSet    bool
	hasValue bool
}

// Null returns a [Nullable] that is sent as null.
func Null[T any]() Nullable[T] { return Nullable[T]{isSet: true} }

// NonNull returns a [Nullable] that holds value.
func NonNull[T any](value T) Nullable[T] {
	return Nullable[T]{value: value, isSet: true, hasValue: true}
}

// Get returns the value and true, or false if n is null or unset.
func (n Nullable[T]) Get() (T, bool) { return n.value, n.hasValue }

// IsSet reports whether n holds a value or null.
func (n Nullable[T]) IsSet() bool { return n.isSet }

// IsNull reports whether n was set to null.
func (n Nullable[T]) IsNull() bool { return n.isSet && !n.hasValue }

// MarshalJSON implements [json.Marshaler].
func (n Nullable[T]) MarshalJSON() ([]byte, error) {
	if !n.hasValue {
		return []byte("null"), nil
	}
	return json.Marshal(n.value)
}

// UnmarshalJSON implements [json.Unmarshaler].
func (n *Nullable[T]) UnmarshalJSON(data []byte) error {
	return n.decodeNullable(data, "the value")
}

// nullableContent returns the invalid reflect.Value if there is no value.
func (n Nullable[T]) nullableContent() reflect.Value {
	if !n.hasValue {
		return reflect.Value{}
	}
	return reflect.ValueOf(&n.value).Elem()
}

func (n *Nullable[T]) decodeNullable(data json.RawMessage, path string) error {
	*n = Nullable[T]{isSet: true, hasValue: !isJSONNull(data)}
	if !n.hasValue {
		return nil
	}
	return decodeValue(data, reflect.ValueOf(&n.value).Elem(), path)
}
