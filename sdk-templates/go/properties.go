package ihf

import (
	"reflect"
	"strings"
	"sync"
)

// structProperty is a field of a generated struct.
type structProperty struct {
	index      int
	name       string
	isOptional bool
}

// structLayout says how a generated struct maps to a JSON object.
type structLayout struct {
	properties []structProperty
	// additional is the index of the map that holds the properties without a field, or -1.
	additional int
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
			layout.additional = index
			continue
		case hasExactName:
			name = exactName
		case !field.IsExported() || tag == "-":
			continue
		case name == "":
			name = field.Name
		}
		isOptional := strings.Contains(flags, "omitempty") || strings.Contains(flags, "omitzero")
		layout.properties = append(layout.properties, structProperty{index, name, isOptional})
	}
	structLayouts.Store(t, layout)
	return layout
}
