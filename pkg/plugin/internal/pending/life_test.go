package pending

import (
	"slices"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

func TestEveryStageCanBeReached(t *testing.T) {
	reached := sets.New(unseen).Insert(anyTime...)
	for range transitions {
		for from := range reached.Clone() {
			reached.Insert(transitions[from]...)
		}
	}
	if want := sets.KeySet(transitions).Insert(gone); !reached.Equal(want) {
		t.Errorf("the table and its moves differ by %v", sets.List(reached.SymmetricDifference(want)))
	}
}

func TestAnIllegalMoveIsRefusedAndStrandsNoOne(t *testing.T) {
	f := newFixture(t)
	var reported error
	f.Illegal = func(err error) { reported = err }
	f.add("a")
	if f.Reserve("a"); reported == nil || !strings.Contains(reported.Error(), "default/a may not go from held to reserved") {
		t.Fatalf("reported %v", reported)
	}
	f.wantBatch(f.take(), "a")
}

// nominate is the informer's news of a nomination.
func (f *fixture) nominate(name string) {
	pod := f.pod(name).DeepCopy()
	pod.Status.NominatedNodeName = "n"
	f.must(f.store.Update(pod))
	f.SetPod(pod)
}

func TestAPreemptorIsNotHeldWhicheverNewsComesFirst(t *testing.T) {
	steps := map[string]func(*fixture, Attempt){
		"fail":     func(f *fixture, attempt Attempt) { f.Fail(attempt, Failure{}) },
		"nominate": func(f *fixture, _ Attempt) { f.nominate("a") },
		"requeue":  func(f *fixture, _ Attempt) { f.enqueue("a") },
	}
	for _, order := range []string{
		"fail nominate requeue", "fail requeue nominate", "nominate fail requeue",
		"nominate requeue fail", "requeue fail nominate", "requeue nominate fail",
	} {
		t.Run(order, func(t *testing.T) {
			f := newFixture(t)
			f.add("a")
			f.commit(f.take())
			f.dequeue("a")
			attempt := f.Begin("a")
			for step := range strings.FieldsSeq(order) {
				steps[step](f, attempt)
			}
			f.wantActive(0, "a")
			if turn := f.turn(f.pod("a")); turn.Plan != "" || turn.Node != "" {
				t.Errorf("turn = %+v, want the ordinary path", turn)
			}
			// The news of the last failure may come as late as the next cycle.
			f.Begin("a")
			f.Fail(attempt, Failure{})
			f.Reserve("a")
			f.wantNoLeak()
		})
	}
}

func TestABatchLeavesOutANomineeThatTheInformerDoesNotShowYet(t *testing.T) {
	f := newFixture(t)
	f.add("a", "b")
	f.wantActive(quiet, "a")
	f.wantBatch(f.Take(f.pod("a"), Window, Cluster{Nominees: sets.New(f.pod("b").UID)}), "a")
	f.wantActive(0, "a b")
}

func TestTheNominationOfABindThatFailedSkipsNoBackoff(t *testing.T) {
	f := newFixture(t)
	f.add("a")
	f.commit(f.take(), "a=n")
	f.cycle("a")
	f.Unreserve("a")
	f.nominate("a")
	f.enqueue("a")
	f.wantActive(minBackoff/2, "")
}

func TestAGatedTriggerGivesWayAtOnce(t *testing.T) {
	f := newFixture(t)
	f.add("a", "b")
	f.clock.Step(quiet)
	f.Tick()
	for _, pod := range f.Unqueued(f.Released()) {
		f.Gate(pod.UID)
	}
	f.wantActive(0, "b")
	f.wantBatch(f.take(), "b")
}

func TestAWindowOfUnmodelledPodsClosesAtOnce(t *testing.T) {
	f := newFixture(t)
	f.create(claimant("a"))
	f.wantActive(0, "a")
	f.commit(f.take())
	f.land("a")
	f.create(newPod("b"), claimant("c"))
	f.wantActive(quiet-1, "")
}

func TestTheLineGoesFirstAndOutdatesThePlan(t *testing.T) {
	f := newFixture(t)
	f.create(newPod("a"), claimant("b"), newPod("big"), claimant("c"), newPod("d"))
	f.commit(f.take(), "a=n", "d=n")
	for _, name := range []string{"b", "c"} {
		f.wantActive(0, name)
		if turn := f.turn(f.pod(name)); turn.Round == nil || turn.Overtakes {
			t.Fatalf("turn = %+v", turn)
		}
		f.land(name)
		f.Outdate()
	}
	f.wantActive(0, "a d")
	if !f.turn(f.pod("a")).Outdated {
		t.Fatal("the plan stands")
	}
	b := f.Take(f.pod("a"), Repair, Cluster{})
	if f.wantBatch(b, "a big d"); slices.ContainsFunc(b.Pods, func(pod planner.Pod) bool { return pod.Age > 0 }) {
		t.Error("a pod has aged within its batch")
	}
}

func TestAnExpectedPodDoesNotOvertakeAnUnmodelledOne(t *testing.T) {
	f := newFixture(t)
	replica := f.replicaSet()
	replica("first")
	f.commitResult(f.take(), &planner.Result{
		Placements: []planner.Placement{{Pod: f.pod("first"), Node: "n"}},
		Slots:      [][]planner.Slot{{{Node: "n", Count: 3}}},
	})
	f.drain()
	f.create(claimant("db"))
	replica("second")
	f.wantBatch(f.take(), "db second")
}

func TestNoOneFollowsAFailingGroupUntilItHasGivenUpItsRoom(t *testing.T) {
	f := newGroupFixture(t, 2)
	for _, name := range []string{"a", "b"} {
		pod := member(name)
		pod.Spec = claimant(name).Spec
		f.create(pod)
	}
	f.after(0)
	f.add("other")
	f.commit(f.take(), "other=n")
	f.land("a")
	f.Permit("a")
	f.wantActive(0, "b")
	f.cycle("b")
	f.wantActive(0, "")
	f.Unreserve("a")
	f.wantActive(0, "other")
}
