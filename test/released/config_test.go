package released

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// A file from --write-config-to must open in both programs, and keep each of its settings.
func TestSavedConfigurationsMeanTheSame(t *testing.T) {
	for name, flags := range map[string]func() []string{
		"config-defaults.yaml":    func() []string { return nil },
		"config-every-field.yaml": func() []string { return []string{"--config=" + configWithEveryField(t)} },
	} {
		path := saved(t, name, func() string { return writeConfig(t, flags()...) })
		before := settings("", parse[any](t, readFile(t, path)))
		after := settings("", parse[any](t, writeConfig(t, "--config="+path)))
		if lost := before.Difference(after.Set); lost.Len() > 0 {
			t.Errorf("%s no longer sets:\n%s", path, strings.Join(sets.List(lost), "\n"))
		}
		run(t, built(t, testbed.KubectlMakespan), "plan", "-f", inputs+"roomy.yaml", "--config", path)
	}
}

// writeConfig returns the configuration as the scheduler has understood it.
func writeConfig(t *testing.T, flags ...string) string {
	t.Helper()
	// It insists on an address, though it needs no answer.
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	path := filepath.Join(t.TempDir(), "config.yaml")
	run(t, built(t, testbed.MakespanScheduler), append(flags, "--master="+server.URL, "--secure-port=0", "--write-config-to="+path)...)
	return readFile(t, path)
}

// configWithEveryField takes the plugin's arguments from the chart's cases, which must cover its schema.
func configWithEveryField(t *testing.T) string {
	t.Helper()
	args := object{}
	for _, values := range valueCases(t) {
		if some, ok := values["pluginArgs"].(object); ok {
			maps.Copy(args, some)
		}
	}
	return writeFile(t, filepath.Join(t.TempDir(), "config.yaml"), format(t, object{
		"apiVersion": "kubescheduler.config.k8s.io/v1",
		"kind":       "KubeSchedulerConfiguration",
		"profiles": []object{{
			"schedulerName": "batch",
			"plugins":       object{"multiPoint": object{"enabled": []object{{"name": "Makespan"}}}},
			"pluginConfig":  []object{{"name": "Makespan", "args": args}},
		}},
	}))
}
