package chart

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/makespan-scheduler/makespan/pkg/apis/config"
)

type valueSchema struct {
	Description string                 `json:"description"`
	Properties  map[string]valueSchema `json:"properties"`
}

func readSchema(t *testing.T) valueSchema {
	t.Helper()
	var schema valueSchema
	check(t, yaml.Unmarshal([]byte(readFile(t, chartDir+"/values.schema.json")), &schema))
	return schema
}

// The schema refuses values that it does not know, so lint covers the other direction.
func TestEveryValueIsDocumented(t *testing.T) {
	var walk func(path string, schema valueSchema)
	walk = func(path string, schema valueSchema) {
		if schema.Description == "" {
			t.Errorf("%s has no description in the schema", path)
		}
		for name, property := range schema.Properties {
			walk(path+"."+name, property)
		}
	}
	walk("values", readSchema(t))

	var values map[string]any
	check(t, yaml.Unmarshal([]byte(readFile(t, chartDir+"/values.yaml")), &values))
	manual := readFile(t, root+"/docs/install.md")
	for name := range values {
		if !strings.Contains(manual, "`"+name+"`") && !strings.Contains(manual, "`"+name+".") {
			t.Errorf("docs/install.md does not describe %s", name)
		}
	}
}

func TestTheSchemaKnowsExactlyTheFieldsOfMakespanArgs(t *testing.T) {
	var want []string
	for field := range reflect.TypeFor[config.MakespanArgs]().Fields() {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
			want = append(want, name)
		}
	}
	slices.Sort(want)
	if got := slices.Sorted(maps.Keys(readSchema(t).Properties["pluginArgs"].Properties)); !slices.Equal(got, want) {
		t.Errorf("the schema has %v, want %v", got, want)
	}
}
