package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/api/resource"
	kjson "sigs.k8s.io/json"
)

var (
	quantityType    = reflect.TypeFor[resource.Quantity]()
	unmarshalerType = reflect.TypeFor[json.Unmarshaler]()
)

// findBadValue looks for a value in text that does not fit its place in target.
// The decoder's own errors leave out indexes, and for a quantity the whole path.
func findBadValue(text []byte, target reflect.Type, path string) error {
	for target.Kind() == reflect.Pointer {
		target = target.Elem()
	}
	if reflect.PointerTo(target).Implements(unmarshalerType) {
		return checkValue(text, target, path)
	}
	var elements []json.RawMessage
	var members map[string]json.RawMessage
	switch kind := target.Kind(); {
	case kind == reflect.Slice && json.Unmarshal(text, &elements) == nil:
		for i, element := range elements {
			if err := findBadValue(element, target.Elem(), fmt.Sprintf("%s[%d]", path, i)); err != nil {
				return err
			}
		}
	case (kind == reflect.Struct || kind == reflect.Map) && json.Unmarshal(text, &members) == nil:
		for _, name := range slices.Sorted(maps.Keys(members)) {
			if member := memberType(target, name); member != nil {
				if err := findBadValue(members[name], member, strings.TrimPrefix(path+"."+name, ".")); err != nil {
					return err
				}
			}
		}
	default:
		return checkValue(text, target, path)
	}
	return nil
}

func checkValue(text []byte, target reflect.Type, path string) error {
	err := errors.New("out of range")
	if target != quantityType || !hasHugeExponent(text) {
		err = kjson.UnmarshalCaseSensitivePreserveInts(text, reflect.New(target).Interface())
	}
	if err == nil {
		return nil
	}
	if path != "" {
		path += ": "
	}
	found := describeValue(text)
	switch kind := target.Kind(); {
	case target == quantityType:
		return fmt.Errorf("%s%s is not a valid quantity; write it like 2, 500m or 4Gi", path, found)
	case reflect.PointerTo(target).Implements(unmarshalerType):
		return fmt.Errorf("%s%s is not valid: %w", path, found, err)
	case kind == reflect.String && !bytes.ContainsAny(text, "[{"):
		return fmt.Errorf("%sexpected a string, found %s; put it in quotes", path, found)
	case reflect.Zero(target).CanInt() && len(bytes.Trim(text, "-0123456789")) == 0:
		return fmt.Errorf("%s%s is too large: it overflows the limit of %d bits", path, found, target.Bits())
	}
	return fmt.Errorf("%sexpected %s, found %s", path, describeType(target), found)
}

func describeType(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Struct, reflect.Map:
		return "an object"
	case reflect.Slice:
		return "a list"
	case reflect.String:
		return "a string"
	case reflect.Bool:
		return "true or false"
	case reflect.Float32, reflect.Float64:
		return "a number"
	}
	return "an integer"
}

func describeValue(text []byte) string {
	switch {
	case bytes.HasPrefix(text, []byte("{")):
		return "an object"
	case bytes.HasPrefix(text, []byte("[")):
		return "a list"
	case len(text) > 60:
		return fmt.Sprintf("%.50s...", text)
	}
	return string(text)
}

// hasHugeExponent reports whether text holds a number such as 1e-999999999,
// on which the parser of quantities would spend minutes and gigabytes.
func hasHugeExponent(text []byte) bool {
	const digits = "0123456789"
	for i, c := range text {
		if c|0x20 != 'e' || i+3 >= len(text) || text[i+2]-'0' > 9 {
			continue
		}
		exponent := bytes.TrimLeft(text[i+1:], "+-")
		if len(exponent)-len(bytes.TrimLeft(exponent, digits)) < 3 {
			continue
		}
		// Inside a word, as in a hash, it is no number.
		before := bytes.TrimRight(text[:i], digits+".+-")
		if len(before) == 0 || before[len(before)-1]|0x20-'a' >= 26 {
			return true
		}
	}
	return false
}
