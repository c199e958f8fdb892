package document

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
)

var index = regexp.MustCompile(`\[\d+\]`)

// UnknownField is a field that the decoded type does not have.
type UnknownField struct {
	// Path is like spec.containers[0].resource.
	Path string
	root reflect.Type
}

// Pattern is Path without its indexes.
func (f UnknownField) Pattern() string { return index.ReplaceAllString(f.Path, "") }

func (f UnknownField) String() string {
	if meant := f.Meant(); meant != "" {
		return fmt.Sprintf("%s: unknown field (did you mean %q?)", f.Path, meant)
	}
	return f.Path + ": unknown field"
}

// Meant is the known field that this one looks like a misspelling of, if any.
func (f UnknownField) Meant() string {
	parent := f.root
	for name := range strings.SplitSeq(f.Pattern(), ".") {
		for parent.Kind() == reflect.Pointer || parent.Kind() == reflect.Slice {
			parent = parent.Elem()
		}
		child := memberType(parent, name)
		if child == nil {
			return Closest(name, slices.Sorted(maps.Keys(fieldsOf(parent))))
		}
		parent = child
	}
	return ""
}

// memberType is the type of a struct's field or of a map's values, or nil.
func memberType(parent reflect.Type, name string) reflect.Type {
	if parent.Kind() == reflect.Map {
		return parent.Elem()
	}
	return fieldsOf(parent)[name]
}

// fieldsOf lists a struct's fields by their names in JSON.
func fieldsOf(t reflect.Type) map[string]reflect.Type {
	if t.Kind() != reflect.Struct {
		return nil
	}
	fields := map[string]reflect.Type{}
	for field := range t.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" && field.Anonymous {
			maps.Copy(fields, fieldsOf(field.Type))
		} else if name != "" && name != "-" {
			fields[name] = field.Type
		}
	}
	return fields
}

// Closest returns the candidate that word is a likely misspelling of, if any.
func Closest(word string, candidates []string) string {
	closest, least := "", min(len(word)/3, 2)+1
	for _, candidate := range candidates {
		if len(word) > len(candidate)+least {
			continue
		}
		if distance := editDistance(strings.ToLower(word), strings.ToLower(candidate)); distance < least {
			closest, least = candidate, distance
		}
	}
	return closest
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
