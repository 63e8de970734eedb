package ihf

import (
	"encoding/json"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// structProperty is a field of a generated struct.
type structProperty struct {
	index      int
	name       string
	isOptional bool
	cases      unionCases
}

// unionCases holds the values of a union's discriminator for which the schema declares a property. It is nil if
// the schema always declares the property, and empty if no discriminator tells when it does.
type unionCases map[string][]string

func unionCasesOf(field reflect.StructField) unionCases {
	switch tag := field.Tag.Get("cases"); tag {
	case "":
		return nil
	case "some":
		return unionCases{}
	default:
		values, _ := url.ParseQuery(tag)
		return unionCases(values)
	}
}

// include reports whether the schema is known to declare the property for this object.
func (cases unionCases) include(object map[string]json.RawMessage) bool {
	for discriminator, values := range cases {
		var value string
		if json.Unmarshal(object[discriminator], &value) != nil {
			value = string(object[discriminator])
		}
		if slices.Contains(values, value) {
			return true
		}
	}
	return cases == nil
}

// structLayout says how a generated struct maps to a JSON object.
type structLayout struct {
	properties []structProperty
	// additional is the index of the map that holds the properties without a field, or -1.
	additional int
	// additionalCases says which cases of a union declare the type of those properties.
	additionalCases unionCases
}

var (
	structLayouts  sync.Map
	ownPackagePath = reflect.TypeOf(structLayout{}).PkgPath()
)

// isGeneratedStruct reports whether this package's rules apply to a type. encoding/json would match names
// without regard to case, drop an empty optional list, and send a required list that is nil as null.
func isGeneratedStruct(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.PkgPath() == ownPackagePath
}

func layoutOf(t reflect.Type) *structLayout {
	if known, ok := structLayouts.Load(t); ok {
		return known.(*structLayout)
	}
	layout := &structLayout{additional: -1}
	for index := 0; index < t.NumField(); index++ {
		field := t.Field(index)
		tag := field.Tag.Get("json")
		name, flags, _ := strings.Cut(tag, ",")
		exactName, hasExactName := field.Tag.Lookup("property")
		switch {
		case field.Tag.Get("additional") != "":
			layout.additional, layout.additionalCases = index, unionCasesOf(field)
			continue
		case hasExactName:
			name = exactName
		case !field.IsExported() || tag == "-":
			continue
		case name == "":
			name = field.Name
		}
		isOptional := strings.Contains(flags, "omitempty") || strings.Contains(flags, "omitzero")
		layout.properties = append(layout.properties, structProperty{index, name, isOptional, unionCasesOf(field)})
	}
	structLayouts.Store(t, layout)
	return layout
}
