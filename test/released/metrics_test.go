package released

import (
	"regexp"
	"strings"
	"testing"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

var (
	typeLine  = regexp.MustCompile(`(?m)^# TYPE (makespan_\w+) (\w+)$`)
	labelPair = regexp.MustCompile(`\w+="[^"]*"`)
)

func TestTheMetricsAreKept(t *testing.T) {
	testbed.NeedPrograms(t, testbed.MakespanScheduler)
	cluster := testbed.StartForTest(t, testbed.Options{})
	ctx := testbed.Context(t)
	check(t, cluster.CreateNodes(ctx, testbed.NewNode("node", "4").Obj()))
	scheduler, err := cluster.StartScheduler(ctx, testbed.SchedulerOptions{})
	check(t, err)
	pod := testbed.NewPod("web", "1").Obj()
	check(t, cluster.CreatePods(ctx, pod))
	_, err = cluster.WaitEvent(ctx, pod, "Scheduled")
	check(t, err)

	found := newFacts()
	text, err := scheduler.Get(ctx, "/metrics")
	check(t, err)
	for _, match := range typeLine.FindAllStringSubmatch(string(text), -1) {
		found.add("%s is a %s", match[1], match[2])
	}
	metrics, err := scheduler.Metrics(ctx)
	check(t, err)
	for series, value := range metrics {
		name, labels, _ := strings.Cut(series, "{")
		if !strings.HasPrefix(name, "makespan_") {
			continue
		}
		for _, label := range labelPair.FindAllString(labels, -1) {
			found.add("%s has %s", name, label)
			// The others measure time, or pods on their way.
			if value > 0 && (strings.HasSuffix(name, "_total") || strings.HasSuffix(name, "_count") || strings.HasSuffix(name, "_ratio")) {
				found.add("%s with %s is %v after one pod", name, label, metrics.Sum(name, label))
			}
		}
	}
	found.wantAllOf(t, "metrics.txt")
}
