package chart

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"testing"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/labels"
	"sigs.k8s.io/yaml"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const (
	alertsFile    = chartDir + "/files/alerts.yaml"
	dashboardFile = chartDir + "/files/dashboard.json"
)

func dashboardQueries(t *testing.T) []string {
	t.Helper()
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	check(t, yaml.Unmarshal([]byte(readFile(t, dashboardFile)), &dashboard))
	var queries []string
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, target.Expr)
		}
	}
	return queries
}

type alert struct{ Alert, Expr string }

func alerts(t *testing.T) []alert {
	t.Helper()
	var file struct{ Groups []struct{ Rules []alert } }
	check(t, yaml.Unmarshal([]byte(readFile(t, alertsFile)), &file))
	return file.Groups[0].Rules
}

var (
	// selector finds a metric, and the labels that follow the two that Prometheus adds.
	selector = regexp.MustCompile(`(\w+)\{namespace="[^"]+", job="[^"]+"(?:, ([^}]+))?\}`)
	// metricName finds what is a metric and not a function: a name with a known prefix.
	metricName = regexp.MustCompile(`\b(makespan|scheduler|leader_election|process|go|rest_client)_\w+`)
)

func wantMetricsExposed(t *testing.T, scheduler *testbed.Scheduler) {
	t.Helper()
	queries := dashboardQueries(t)
	for _, rule := range alerts(t) {
		queries = append(queries, rule.Expr)
	}
	text := strings.Join(queries, "\n")
	if unscoped := metricName.FindString(selector.ReplaceAllString(text, "")); unscoped != "" {
		t.Errorf("%s is not limited to one release", unscoped)
	}
	eventually(t, func(ctx context.Context) error {
		metrics, err := scheduler.Metrics(ctx)
		check(t, err)
		for _, match := range selector.FindAllStringSubmatch(text, -1) {
			name, wanted := match[1], strings.Fields(match[2])
			// Prometheus adds up. Upstream adds a result's series when it first happens.
			if match[2] == `result="error"` {
				wanted = []string{`result="scheduled"`}
			}
			if name != "up" && !metrics.Has(name, wanted...) {
				return fmt.Errorf("the scheduler does not expose %s%v", name, wanted)
			}
		}
		for series := range metrics {
			name, _, _ := strings.Cut(series, "{")
			name = strings.TrimSuffix(strings.TrimSuffix(name, "_sum"), "_count")
			if strings.HasPrefix(name, "makespan_") && !strings.Contains(text, name) {
				t.Fatalf("neither the dashboard nor an alert uses %s", name)
			}
		}
		return nil
	})
}

func TestMonitoringObjectsPointAtTheirOwnRelease(t *testing.T) {
	text, err := helm(t, noCluster, "template", "batch", chartDir, "--namespace=platform", monitoring,
		"--set=serviceMonitor.labels.release=stack,prometheusRule.labels.release=stack")
	check(t, err)
	all := decode(t, text)
	service := typed[v1.Service](t, all, "Service")

	monitor := all.find("ServiceMonitor")
	selected, _, err := unstructured.NestedStringMap(monitor.Object, "spec", "selector", "matchLabels")
	check(t, err)
	if len(selected) == 0 || !labels.SelectorFromSet(selected).Matches(labels.Set(service.Labels)) {
		t.Errorf("the ServiceMonitor selects %v, and the Service has %v", selected, service.Labels)
	}
	wantContains(t, fmt.Sprint(monitor.Object), "port:"+service.Spec.Ports[0].Name, "release:stack")

	// The operator names a job after its Service.
	rules := fmt.Sprint(all.find("PrometheusRule").Object)
	wantContains(t, rules, `{namespace="platform", job="`+service.Name+`"`, "{{ $labels.instance }}", "release:stack")
	if strings.Contains(rules, "makespan-system") {
		t.Errorf("a rule names the default namespace: %s", rules)
	}

	dashboard := typed[v1.ConfigMap](t, render(t, monitoring, "--show-only=templates/dashboard.yaml"), "ConfigMap")
	if dashboard.Data["makespan.json"] != readFile(t, dashboardFile) || dashboard.Labels["grafana_dashboard"] != "1" {
		t.Errorf("the dashboard's ConfigMap is %v", dashboard)
	}
}

func TestTheManualSaysWhatToDoAboutEveryAlert(t *testing.T) {
	manual := readFile(t, root+"/docs/operations.md")
	for _, rule := range alerts(t) {
		if !strings.Contains(manual, "`"+rule.Alert+"`") {
			t.Errorf("docs/operations.md does not describe %s", rule.Alert)
		}
	}
}
