package released

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/makespan-scheduler/makespan/internal/testbed"
	"github.com/makespan-scheduler/makespan/test/internal/program"
)

// A schema can accept a value that no template reads, so each is set alone and must have its old effect.
func TestEachChartValueKeepsItsEffect(t *testing.T) {
	c, found := openChart(t), newFacts()
	base := c.render(t, object{})
	for _, values := range valueCases(t) {
		name, err := json.Marshal(values)
		check(t, err)
		found.add("%s is accepted", name)
		changed := c.render(t, values)
		for kind, before := range base {
			if _, kept := changed[kind]; !kept {
				found.add("%s removes the %s", name, kind)
				continue
			}
			for setting := range changed[kind].Difference(before.Set) {
				found.addSetting(string(name), setting)
			}
		}
	}
	if recording() {
		wantACaseForEachValue(t, c)
	}
	found.wantAllOf(t, "chart.txt")
}

// addSetting leaves out checksums and expressions, whose text is the chart's own affair.
func (f facts) addSetting(values, setting string) {
	switch path, _, _ := strings.Cut(setting, " = "); {
	case strings.Contains(path, "checksum"):
	case strings.HasSuffix(strings.ToLower(path), "expression"), strings.HasSuffix(path, ".expr"):
		f.add("%s changes %s", values, path)
	default:
		f.add("%s sets %s", values, setting)
	}
}

// Users copy the whole of `helm show values`, and edit that.
func TestASavedValuesFileStillInstalls(t *testing.T) {
	c := openChart(t)
	path := saved(t, "values.yaml", func() string { return format(t, parse[any](t, run(t, c.helm, "show", "values", c.dir))) })
	if _, ok := c.render(t, parse[object](t, readFile(t, path)))["Deployment"]; !ok {
		t.Errorf("%s gives no Deployment", path)
	}
}

func valueCases(t *testing.T) []object {
	t.Helper()
	return parse[[]object](t, readFile(t, inputs+"values.yaml"))
}

type chart struct{ helm, dir string }

func openChart(t *testing.T) chart {
	t.Helper()
	return chart{program.Make(t, program.Root(t), "bin/helm"), filepath.Join(tree(t), "manifests", "charts", "makespan")}
}

// render returns the settings of each kind of object. The optional ones are on unless the values say otherwise.
func (c chart) render(t *testing.T, values object) map[string]facts {
	t.Helper()
	on, dir := object{"enabled": true}, t.TempDir()
	optional := writeFile(t, dir+"/optional.yaml", format(t, object{
		"serviceMonitor": on, "prometheusRule": on, "grafanaDashboard": on,
		"image": object{"tag": "v1"}, // The default changes with each release.
	}))
	given := writeFile(t, dir+"/values.yaml", format(t, values))
	objects, err := testbed.Decode(run(t, c.helm, "template", "makespan", c.dir, "--kube-version=1.37.0", "--values="+optional, "--values="+given))
	check(t, err)

	kinds := map[string]facts{}
	for _, rendered := range objects {
		kind, content := rendered.GetKind(), any(rendered.Object)
		if data, ok := rendered.Object["data"].(object); ok && data["config.yaml"] != nil {
			kind, content = "configuration", parse[any](t, data["config.yaml"].(string))
		}
		kinds[kind] = facts{settings(kind, content).Union(kinds[kind].Set)}
	}
	return kinds
}

// wantACaseForEachValue keeps a new value from being released unguarded.
func wantACaseForEachValue(t *testing.T, c chart) {
	t.Helper()
	set := sets.New[string]()
	for _, values := range valueCases(t) {
		walk("", values, func(path string, _ any) { set.Insert(path) })
	}
	var visit func(prefix string, schema object)
	visit = func(prefix string, schema object) {
		properties, _ := schema["properties"].(object)
		for name, property := range properties {
			if !set.Has(prefix + name) {
				t.Errorf("add a case for %s to %svalues.yaml", prefix+name, inputs)
			}
			visit(prefix+name+".", property.(object))
		}
	}
	visit("", parse[object](t, readFile(t, c.dir+"/values.schema.json")))
}
