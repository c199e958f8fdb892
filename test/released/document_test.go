package released

import (
	"fmt"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"
)

type object = map[string]any

func parse[T any](t *testing.T, text string) (document T) {
	t.Helper()
	check(t, yaml.Unmarshal([]byte(text), &document))
	return document
}

func format(t *testing.T, document any) string {
	t.Helper()
	text, err := yaml.Marshal(document)
	check(t, err)
	return string(text)
}

// walk visits every value of a document, with a path such as "nodes[].name". Items have no
// number, so that their order is free to change.
func walk(path string, value any, visit func(path string, value any)) {
	visit(path, value)
	switch value := value.(type) {
	case object:
		for name, field := range value {
			walk(strings.TrimPrefix(path+"."+name, "."), field, visit)
		}
	case []any:
		for _, item := range value {
			walk(path+"[]", item, visit)
		}
	}
}

// settings returns each plain value of a document as "path = value".
func settings(root string, document any) facts {
	found := newFacts()
	walk(root, document, func(path string, value any) {
		if kind := kindOf(value); kind != "object" && kind != "list" {
			found.add("%s = %v", path, value)
		}
	})
	return found
}

func kindOf(value any) string {
	switch value.(type) {
	case nil:
		return "null"
	case object:
		return "object"
	case []any:
		return "list"
	case float64:
		return "number"
	default:
		return fmt.Sprintf("%T", value)
	}
}
