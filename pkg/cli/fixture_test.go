package cli

import (
	"fmt"
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/report"
)

// The builders write YAML in flow style. A name may be followed by more of the metadata.

func object(apiVersion, kind, name, rest string) string {
	return fmt.Sprintf("---\n{apiVersion: %s, kind: %s, metadata: {name: %s}, %s}\n", apiVersion, kind, name, rest)
}

func node(name string, cpu int) string {
	return object("v1", "Node", name, fmt.Sprintf("status: {capacity: {cpu: %d, memory: 64Gi, pods: 110}}", cpu))
}

func podSpec(cpu int, more string) string {
	return fmt.Sprintf("spec: {containers: [{name: c, resources: {requests: {cpu: %d}}}], %s}", cpu, more)
}

func pod(name string, cpu int, spec string) string {
	return object("v1", "Pod", name, podSpec(cpu, spec))
}

// workload labels its pods app=web.
func workload(kind, name string, cpu int, spec string) string {
	version, selector := "apps/v1", "selector: {matchLabels: {app: web}}, "
	if kind == "Job" {
		version, selector = "batch/v1", ""
	}
	return object(version, kind, name, fmt.Sprintf("spec: {%stemplate: {metadata: {labels: {app: web}}, %s}, %s}", selector, podSpec(cpu, ""), spec))
}

func ownedBy(kind, name string) string {
	return fmt.Sprintf(", ownerReferences: [{kind: %s, name: %s, controller: true}]", kind, name)
}

// copies joins what build gives for NAME0, NAME1 and so on.
func copies(count int, name string, build func(name string) string) string {
	var all strings.Builder
	for i := range count {
		all.WriteString(build(fmt.Sprint(name, i)))
	}
	return all.String()
}

func plan(t *testing.T, input string, args ...string) (report.Plan, result) {
	t.Helper()
	r := run(t, input, append([]string{"plan", "-f", "-", "-o", "json"}, args...)...)
	return decode[report.Plan](t, r), r
}
