package trial

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func run(t *testing.T, s *scenario.Scenario, contender string, settings Settings) Result {
	t.Helper()
	testbed.NeedPrograms(t, testbed.Sandbox, testbed.KubeScheduler)
	result, err := Run(testbed.Context(t), s, contender, settings)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestADumpOfARealClusterKeepsItsLoadsAndConstraints(t *testing.T) {
	var warnings strings.Builder
	s, err := scenario.Load("testdata/dump.yaml", &warnings)
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(warnings.String(), "left out 1 of kind ReplicaSet") {
		t.Errorf("warnings = %q, want one about the ReplicaSet", &warnings)
	}
	result := run(t, s, DefaultPeer, Settings{Arrival: InOrder})
	if diff := cmp.Diff(map[string]float64{"a": 3.25 / 4, "b": 2.5 / 4}, result.Load); diff != "" {
		t.Errorf("loads (-want +got):\n%s", diff)
	}
	if result.Placed != 1 || result.Unplaced != 1 || result.Unsettled || result.Peak != 2.5/4 {
		t.Errorf("result = %+v, want one pod placed, one refused, and the peak of the node that received a pod", result)
	}
}

func TestARunWithAPodThatFitsNowhereSettlesUnderEachPeer(t *testing.T) {
	s := &scenario.Scenario{
		Nodes:   testbed.NewNode("node", "2").Copies(2),
		Pending: append(testbed.NewPod("small", "1").Copies(4), testbed.NewPod("huge", "3").Obj()),
	}
	for i, arrival := range []Arrival{AtStart, Alone, JobsAlone} {
		t.Run(string(arrival)+" with "+Peers[i], func(t *testing.T) {
			result := run(t, s, Peers[i], Settings{Arrival: arrival})
			if result.Placed != 4 || result.Unplaced != 1 || result.Unsettled || result.Peak != 1 {
				t.Errorf("result = %+v, want four pods placed, one refused and full nodes", result)
			}
			if result.FirstBind <= 0 || result.LastBind < result.FirstBind || result.LastBind < result.P99Wait || result.MeanCycle <= 0 {
				t.Errorf("result = %+v, want times that are set and agree with each other", result)
			}
		})
	}
}

func TestTheFloorRepeatsTheBindingsOfARunWhoseEventsAreCounted(t *testing.T) {
	s := &scenario.Scenario{Nodes: testbed.NewNode("node", "4").Copies(3), Pending: testbed.NewPod("small", "1").Copies(5)}
	earlier := run(t, s, DefaultPeer, Settings{Arrival: AtStart})
	if earlier.Events != (Events{Scheduled: 5}) {
		t.Errorf("events = %+v, want five Scheduled", earlier.Events)
	}
	floor, err := RunFloor(testbed.Context(t), s, earlier)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(earlier.Load, floor.Load); diff != "" || floor.Placed != 5 {
		t.Errorf("the floor placed %d pods; loads (-earlier +floor):\n%s", floor.Placed, diff)
	}
}

func TestARolloutAndABacklogCountOnlyTheNewPodsAsPlaced(t *testing.T) {
	for arrival, unplaced := range map[Arrival]int{Rollout: 0, BehindBacklog: 3} {
		s := &scenario.Scenario{
			Nodes:   testbed.NewNode("node", "4").Copies(1),
			Pending: testbed.NewPod("small", "1").Copies(2),
			Backlog: testbed.NewPod("huge", "5").Copies(3),
		}
		result := run(t, s, DefaultPeer, Settings{Arrival: arrival})
		if result.Placed != 2 || result.Unplaced != unplaced || result.Preempted != 0 || arrival == Rollout && result.Rolled.MostOnNode != 2 {
			t.Errorf("%s: result = %+v, want two pods placed and %d not", arrival, result, unplaced)
		}
	}
}

func TestTheSteadyWaitLeavesOutTheFirstWindow(t *testing.T) {
	at := func(second int64) time.Time { return time.Unix(second, 0) }
	var r Result
	r.setTimes(at(0), []testbed.PodRecord{{Created: at(0), Bound: at(5)}, {Created: at(1), Bound: at(5)}, {Created: at(6), Bound: at(7)}})
	if r.MedianWait != 4 || r.WorstWait != 5 || r.SteadyWait != 1 {
		t.Errorf("result = %+v, want a median of 4, a worst of 5 and a steady wait of 1", r)
	}
}

func TestBadSettingsAreRefusedBeforeASandboxStarts(t *testing.T) {
	for want, settings := range map[string]Settings{
		`no arrival mode is named "soon"`: {Arrival: "soon"},
		"a rate applies only":             {Arrival: AtStart, Rate: 20},
		"must not be negative":            {Arrival: InOrder, QPS: -1},
		"must be a YAML object":           {Arrival: InOrder, MakespanArgs: "maxWait=1s"},
	} {
		if err := settings.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gives %v, want %q", settings, err, want)
		}
	}
}

func TestAPercentileIsOneOfTheValues(t *testing.T) {
	values := []float64{4, 1, 3, 2}
	for percent, want := range map[float64]float64{0: 1, 50: 2, 51: 3, 99: 4} {
		if got := Percentile(values, percent); got != want {
			t.Errorf("Percentile(%v, %v) = %v, want %v", values, percent, got, want)
		}
	}
}

func TestPodsThatWereRunningHaveNoWait(t *testing.T) {
	began := time.Now()
	running := testbed.PodRecord{Created: began.Add(-time.Minute), Bound: began.Add(-time.Minute)}
	var r Result
	r.setTimes(began, []testbed.PodRecord{running, running, {Created: began, Bound: began.Add(time.Second)}})
	if r.MedianWait != 1 || r.FirstBind != 1 {
		t.Errorf("the median wait is %v and the first bind %v, want those of the one new pod", r.MedianWait, r.FirstBind)
	}
}
