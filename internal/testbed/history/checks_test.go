package history

import (
	"testing"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func withUID(pod testbed.PodBuilder) *v1.Pod {
	pod.Obj().UID = types.UID(pod.Obj().Name)
	return pod.Obj().DeepCopy()
}

func TestTheAuditTellsAnOvercommitFromARace(t *testing.T) {
	for name, test := range map[string]struct {
		rival        string
		boundEarlier bool
		fault        bool
	}{
		"the default scheduler binds while our pod waits": {"", false, false},
		"it had bound before our pod came":                {"", true, true},
		"both binds are ours":                             {testbed.SchedulerName, false, true},
	} {
		a, ours := newAudit(), testbed.NewPod("ours", "10")
		if !test.boundEarlier {
			a.see(withUID(ours), false)
		}
		a.see(withUID(testbed.NewPod("rival", "10").Scheduler(test.rival).BoundTo("n")), false)
		a.see(withUID(ours.BoundTo("n")), false)
		if (a.err() != nil) != test.fault || (a.report().Races == 1) == test.fault {
			t.Errorf("%s: the audit found %v and %d races", name, a.err(), a.report().Races)
		}
	}
}

func TestTheAuditFindsPartialGroupsAndEndlessPreemption(t *testing.T) {
	a := newAudit()
	a.see(withUID(testbed.NewPod("one", "1").Group("partial").BoundTo("n")), false)
	a.see(withUID(testbed.NewPod("greedy", "500m").Group("unplaced")), false)
	for range maxRounds {
		a.seePreemption(&v1.Event{Message: "Preempted by pod greedy on node n"})
	}
	if a.checkGroup("partial", 1) != "" || a.checkGroup("partial", 2) == "" || a.checkGroup("unplaced", 2) == "" || a.err() == nil {
		t.Errorf("a fault was missed: %+v", a.report())
	}
}

func TestAPendingPodIsStrandedOnlyIfItFits(t *testing.T) {
	pod := testbed.NewPod("p", "10").Label(workloadLabel, "w").Obj()
	pod.Status.Conditions = []v1.PodCondition{{Type: v1.PodScheduled, Status: v1.ConditionFalse, Reason: v1.PodReasonUnschedulable}}
	s := newState([]v1.Node{*testbed.NewNode("n", "16").Obj()}, []v1.Pod{*pod, *pod}, nil, nil)
	if s.stranded(&workload{name: "w"}) == "" || s.stranded(&workload{name: "w", minMember: 2}) != "" {
		t.Error("one pod fits, and a group of two does not")
	}
}
