//go:build verify

package chart

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"
)

// run runs a tool that `make verify` needs, and returns what it prints.
func run(t *testing.T, name string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

func checkRules(t *testing.T, rules any) {
	t.Helper()
	text, err := yaml.Marshal(rules)
	check(t, err)
	run(t, "promtool", "check", "rules", "--lint-fatal", writeFile(t, filepath.Join(t.TempDir(), "rules.yaml"), string(text)))
}

func TestVerifyTheRenderedAlertsAreValid(t *testing.T) {
	checkRules(t, render(t, monitoring).find("PrometheusRule").Object["spec"])
}

func TestVerifyEachAlertFiresWhenItShouldAndNotBefore(t *testing.T) {
	run(t, "promtool", "test", "rules", "testdata/alerts-test.yaml")
}

func TestVerifyTheDashboardsQueriesParse(t *testing.T) {
	var rules []map[string]string
	for i, query := range dashboardQueries(t) {
		rules = append(rules, map[string]string{"record": fmt.Sprint("query", i), "expr": strings.ReplaceAll(query, "$__rate_interval", "5m")})
	}
	checkRules(t, map[string]any{"groups": []any{map[string]any{"name": "dashboard", "rules": rules}}})
}
