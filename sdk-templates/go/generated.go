package ihf

// This file stands in for the declarations that are generated from the contract and the registry, so that
// the runtime compiles and can be tested alone. No SDK contains it. The runtime itself needs only Version.
//
// The runtime encodes and decodes the structs of this package by their tags, unless a struct has its own
// MarshalJSON or UnmarshalJSON method:
//
//   - `json:"name"` is a required property. A nil slice is sent as [] and a nil map as {}.
//   - `json:"name,omitempty"` or `json:"name,omitzero"` is an optional property, which is left out while the
//     field has its zero value. An empty slice that is not nil is sent.
//   - `property:"any text"` gives a name that a json tag cannot hold, such as one with a comma.
//   - `json:"-" additional:"true"` marks a map that holds the properties without a field.

// Version is the version of this SDK.
const Version = "0.0.0"

// CodeInvalidMetadata means that the metadata does not match the schema of its event type.
const CodeInvalidMetadata ErrorCode = "invalid_metadata"

// AnnotationCategoryDefect is for something that does not work as intended.
const AnnotationCategoryDefect AnnotationCategory = "defect"

// The registered event types.
const (
	EventTypeClicked       EventType = "clicked"
	EventTypeCouponApplied EventType = "coupon-applied"
)

// Clicked is an event type without a schema.
type Clicked map[string]any

// EventType returns "clicked".
func (Clicked) EventType() EventType { return EventTypeClicked }

// CouponApplied is an event type with a schema.
type CouponApplied struct {
	Percent int64                 `json:"percent"`
	Code    *string               `json:"code,omitempty"`
	Channel *CouponAppliedChannel `json:"channel,omitempty"`
	Note    Nullable[string]      `json:"note,omitzero"`
	Items   []CouponAppliedItem   `json:"items,omitempty"`
}

// EventType returns "coupon-applied".
func (CouponApplied) EventType() EventType { return EventTypeCouponApplied }

// CouponAppliedChannel is an enum. A received event may have a value that has no constant.
type CouponAppliedChannel string

// CouponAppliedChannelWeb is the value "web".
const CouponAppliedChannelWeb CouponAppliedChannel = "web"

// CouponAppliedItem is a nested object.
type CouponAppliedItem struct {
	Tags       []string       `json:"tags"`
	Price      *float64       `json:"-,omitempty" property:"price, net"`
	Additional map[string]any `json:"-" additional:"true"`
}
