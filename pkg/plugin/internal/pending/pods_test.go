package pending

import (
	"fmt"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/internal/ledger"
	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

func TestOnePodStartsTheBatchAndUnplacedPodsGoLast(t *testing.T) {
	f := newFixture(t)
	f.add("a", "b")
	f.create(urgentPod("top"))
	f.wantActive(quiet-1, "")
	f.wantActive(1, "top")

	b := f.take()
	f.wantBatch(b, "a b top")
	if notes := f.commit(b, "top=n1", "a=n2"); len(notes) != 1 || notes[0].Text != "Batch 1 found no place for this pod: no room. Summary." {
		t.Errorf("notes = %v", notes)
	}
	f.cycle("top")
	f.wantActive(0, "a")
	if len(f.Ledger.AheadOf(ledger.Back(f.pod("b")), "n2")) != 1 || len(f.Ledger.AheadOf(ledger.Back(f.pod("top")), "n2")) != 0 {
		t.Error("n2's room should be kept from pods of a's priority, and from no higher ones")
	}
	f.cycle("a")
	f.wantActive(0, "b")
	if turn := f.cycle("b"); turn.Node != "" || turn.Outcome != metrics.Unplaced {
		t.Errorf("turn = %+v", turn)
	}
	f.wantNoLeak()
}

func TestAFullWindowClosesAtOnceAndOverflowsByPriority(t *testing.T) {
	f := newFixture(t)
	f.MaxBatchSize = 2
	f.add("a", "b")
	f.create(urgentPod("top"))
	f.wantActive(0, "top")
	f.wantBatch(f.take(), "a top")
}

func TestTheTriggerIsAPodThatCanGoFirst(t *testing.T) {
	f := newFixture(t)
	follower := urgentPod("follower")
	follower.Spec.Affinity = &v1.Affinity{PodAffinity: &v1.PodAffinity{RequiredDuringSchedulingIgnoredDuringExecution: []v1.PodAffinityTerm{{}}}}
	f.create(follower, newPod("plain"))
	f.wantActive(quiet, "plain")
}

func TestOrderedPodsGoOneAtATime(t *testing.T) {
	f := newFixture(t)
	f.create(urgentPod("a"))
	f.add("b", "c", "d")
	f.commit(f.take(), "a>n", "d>n", "c>n", "b>n")
	f.wantActive(0, "a")
	f.cycle("a")
	f.wantActive(0, "d")
	f.delete("d")
	f.wantActive(0, "c")
	f.cycle("c")
	f.wantActive(0, "b")
	f.wantNoLeak()
}

func TestAnEarlyPodSwapsWithItsLikeOrWaitsForItsTurn(t *testing.T) {
	f := newFixture(t)
	f.create(urgentPod("a2"))
	f.add("a1")
	f.commit(f.take(), "a1>first", "a2>second")
	if first, second := f.cycle("a2"), f.cycle("a1"); first.Early || first.Node != "first" || second.Node != "second" {
		t.Errorf("turns = %+v, %+v", first, second)
	}

	f.create(urgentPod("c"))
	f.add("b")
	f.commit(f.take(), "b>n", "c>n")
	if !f.turn(f.pod("c")).Early {
		t.Fatal("c is not early")
	}
	f.SendBack("c")
	f.dequeue("c")
	f.enqueue("c")
	f.wantActive(0, "b")
	f.cycle("b")
	f.wantActive(0, "c")
}

func TestOnlyAHigherPriorityInterruptsAPlan(t *testing.T) {
	f := newFixture(t)
	f.add("a")
	f.commit(f.take(), "a=n")
	f.add("equal")
	f.wantActive(quiet, "a")
	f.create(urgentPod("top"))
	f.wantActive(quiet, "a top")
	b := f.take()
	if f.wantBatch(b, "a equal top"); b.Pods[0].Node != "n" {
		t.Errorf("a starts from %q, want its planned node", b.Pods[0].Node)
	}
}

func TestAnUnplacedPodGoesAheadOfPlannedPodsThatItOutranks(t *testing.T) {
	f := newFixture(t)
	f.create(urgentPod("top1"), urgentPod("top2"), newPod("a"))
	f.commit(f.take(), "a=n")
	for _, name := range []string{"top1", "top2", "a"} {
		f.wantActive(0, name)
		f.cycle(name)
	}
}

func TestOlderPodsHaveAHigherAgeAndAgesAreFew(t *testing.T) {
	for _, batches := range []int{3, 200} {
		f := newFixture(t)
		for i := range batches {
			f.add(fmt.Sprint("p", i))
			f.commit(f.take())
			f.drain()
		}
		for i := range batches {
			f.enqueue(fmt.Sprint("p", i))
		}
		f.add("new")
		pods, distinct := f.take().Pods, map[int]bool{}
		for i, pod := range pods {
			if distinct[pod.Age] = true; i > 0 && pod.Age > pods[i-1].Age {
				t.Errorf("%s is older than the pod before it", pod.Name)
			}
		}
		if pods[batches].Age != 0 || pods[batches-1].Age == 0 || len(distinct) < 4 || len(distinct) > 10 {
			t.Errorf("after %d batches the ages are %v", batches, distinct)
		}
	}
}

func TestAgeSurvivesAChangeOfLeader(t *testing.T) {
	f := newFixture(t)
	old := newPod("old")
	old.Status.Conditions = []v1.PodCondition{{Type: v1.PodScheduled, Reason: v1.PodReasonUnschedulable, LastTransitionTime: metav1.Unix(1, 0)}}
	f.create(newPod("new"), old)
	if pods := f.take().Pods; pods[0].Age != 0 || pods[1].Age == 0 {
		t.Errorf("ages = %d, %d", pods[0].Age, pods[1].Age)
	}
}

func TestABacklogRestsWhileItsOldestPodsStillRideWithNewOnes(t *testing.T) {
	const backlog = 2 * maxRiders
	f := newFixture(t)
	for i := range backlog {
		f.add(fmt.Sprint("p", i))
	}
	b := f.take()
	f.clock.Step(2 * time.Second)
	f.commit(b)
	f.drain()
	for i := range backlog {
		f.enqueue(fmt.Sprint("p", i))
	}
	f.wantActive(time.Second, "")

	f.add("new")
	if b = f.take(); len(b.Pods) != maxRiders+1 || b.Pods[0].Name != "p0" {
		t.Fatalf("%d pods ride, from %s on", len(b.Pods)-1, b.Pods[0].Name)
	}
	f.commit(b, "new=n", "p0=n")
	f.wantActive(0, "new p0")
	f.drain()
	if b = f.take(); len(b.Pods) != backlog-1 {
		t.Errorf("after the rest %d pods are planned together, want %d", len(b.Pods), backlog-1)
	}
}

func TestAPodWhoseBindFailsBacksOffLongerEachTime(t *testing.T) {
	f := newFixture(t)
	f.add("a")
	for _, seconds := range []int{1, 2, 4, 8, 10, 10} {
		f.commit(f.take(), "a=n")
		f.cycle("a")
		f.Unreserve("a")
		f.enqueue("a")
		f.wantActive(time.Duration(seconds)*time.Second-quiet, "")
		f.wantActive(quiet, "")
		f.wantActive(quiet, "a")
	}
	f.wantNoLeak()
}

func TestAPodThatGaveWayIsTriedAgainOnceThePlanIsBound(t *testing.T) {
	f := newFixture(t)
	f.create(urgentPod("a"), urgentPod("b"))
	b := f.take()
	loser := b.Current.Name
	winner := map[string]string{"a": "b", "b": "a"}[loser]
	f.commit(b, winner+"=n")
	f.dequeue(loser)
	f.Fail(f.Begin(b.Current.UID), Failure{Yielded: true})
	f.wantActive(0, winner)
	f.cycle(winner)
	f.wantBatch(f.take(), loser)
}

func TestPodsThatStayAwayHoldUpNoOneAndArePlannedAgainWhenTheyCome(t *testing.T) {
	f := newFixture(t)
	f.add("a", "b", "unplaced")
	b := f.take()
	f.commit(b, "a=n", "b=n")
	f.after(0)
	f.wantActive(stallAfter, "a b unplaced")
	if f.Ledger.Len() > 0 {
		t.Error("room is still planned")
	}
	f.wantBatch(f.Take(f.pod("a"), f.turn(f.pod("a")).Plan, Cluster{}), "a b")
}

func TestAStandbyPlansEverythingInItsFirstCycle(t *testing.T) {
	for first := range 2 {
		f := newFixture(t)
		f.add("a", "b", "c", "d")
		f.after(quiet)
		if f.after(stallAfter); len(f.active) != 2 {
			t.Fatalf("active = %v, want a second trigger", f.active)
		}
		pod := f.pod(f.active[first])
		f.wantBatch(f.Take(pod, f.turn(pod).Plan, Cluster{}), "a b c d")
	}
}

func TestASlowCycleIsNoStall(t *testing.T) {
	f := newFixture(t)
	f.add("a", "b")
	f.commit(f.take(), "a=n", "b=n")
	f.cycle("a")
	f.Turn(t.Context(), f.pod("b"))
	if f.after(time.Minute); f.Ledger.Len() == 0 {
		t.Error("the plan was dropped")
	}
}

func TestAPodThatIsDeletedDuringTheSolveIsDropped(t *testing.T) {
	f := newFixture(t)
	f.create(urgentPod("a"), newPod("b"))
	b := f.take()
	f.delete("b")
	f.commit(b, "a=n", "b=n")
	if f.wantActive(0, "a"); len(f.Ledger.On("n")) != 1 {
		t.Error("room is planned for a deleted pod")
	}
	f.wantNoLeak()
}

func TestAPodThatTheInformerHasDroppedIsNotTracked(t *testing.T) {
	f := newFixture(t)
	f.Admit(newPod("gone"))
	f.wantNoLeak()
}

func TestAChangedUIDIsADeleteAndAnAdd(t *testing.T) {
	f := newFixture(t)
	f.add("a")
	old, pod := f.pod("a"), newPod("a")
	pod.UID = "second"
	f.must(f.store.Update(pod))
	f.Replace(old, pod)
	if pods := f.take().Pods; len(pods) != 1 || pods[0].UID != "second" {
		t.Errorf("the batch has %v", pods)
	}
}

func TestAReleaseThatUpstreamIgnoredIsRepeated(t *testing.T) {
	f := newFixture(t)
	f.add("a")
	f.clock.Step(quiet)
	f.Tick()
	f.Released()
	f.wantActive(recheck, "a")
}

// replicaSet announces four replicas, and returns a function that creates one.
func (f *fixture) replicaSet() (replica func(name string)) {
	w, _ := workload.New(&appsv1.ReplicaSet{
		ObjectMeta: metav1.ObjectMeta{Namespace: "default", Name: "web", UID: "web"},
		Spec:       appsv1.ReplicaSetSpec{Replicas: new(int32(4)), Template: v1.PodTemplateSpec{Spec: v1.PodSpec{SchedulerName: "makespan"}}},
	})
	f.Expected.SetWorkload(w)
	return func(name string) {
		pod := newPod(name)
		pod.OwnerReferences = w.Template().OwnerReferences
		f.create(pod)
	}
}

func TestSiblingsTradeSlotsWhenNoneIsSpare(t *testing.T) {
	f := newFixture(t)
	replica := f.replicaSet()
	replica("first")
	f.commitResult(f.take(), &planner.Result{
		Placements: []planner.Placement{{Pod: f.pod("first"), Node: "n"}},
		Slots:      [][]planner.Slot{{{Node: "a", Count: 1}, {Node: "b", Count: 1}}},
	})
	replica("x")
	replica("y")
	f.wantActive(0, "first x y")
	if node := f.Trade(f.pod("x").UID, func(string) bool { return false }); node != "" {
		t.Errorf("traded for %s, which was not accepted", node)
	}
	f.Trade(f.pod("x").UID, func(node string) bool { return node == "b" })
	if x, y := f.cycle("x").Node, f.cycle("y").Node; x != "b" || y != "a" {
		t.Errorf("x goes to %q and y to %q", x, y)
	}
	f.wantNoLeak()
}

func TestAnExpectedPodNeedsNoWindowUnlessAHigherPriorityWaits(t *testing.T) {
	f := newFixture(t)
	replica := f.replicaSet()
	replica("first")
	b := f.take()
	replica("during")
	if len(b.Expected) != 1 || b.Expected[0].Count != 3 {
		t.Fatalf("expected = %+v", b.Expected)
	}
	f.commitResult(b, &planner.Result{
		Placements: []planner.Placement{{Pod: f.pod("first"), Node: "n"}},
		Slots:      [][]planner.Slot{{{Node: "slot", Count: 3}}},
	})
	replica("later")
	f.create(urgentPod("top"))
	replica("overtaker")
	f.wantActive(0, "during first later")
	if turn := f.cycle("later"); turn.Plan != "" || turn.Node != "slot" || turn.Outcome != metrics.Expected {
		t.Errorf("turn = %+v", turn)
	}
	f.wantNoLeak()
}
