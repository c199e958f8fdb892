package pending

import (
	"slices"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/groups"
)

const groupTimeout = 10 * time.Second

func newGroupFixture(t *testing.T, minMember int, members ...string) *fixture {
	f := newFixture(t)
	f.specs["default/g"] = groups.Spec{Known: true, MinMember: minMember, Timeout: groupTimeout}
	for _, name := range members {
		f.create(member(name))
	}
	return f
}

func TestAGroupWaitsUntilItsTimeoutAndSaysWhy(t *testing.T) {
	const why = "PodGroup default/g has 2 of the 3 pods that it needs"
	f := newGroupFixture(t, 3, "a", "b")
	if f.wantActive(tellAfter, ""); len(f.chores.Waiting) != 2 {
		t.Errorf("notes = %v", f.chores.Waiting)
	}
	f.wantActive(groupTimeout, "a b")
	if turn := f.cycle("a"); turn.Refusal != why {
		t.Errorf("refusal = %q", turn.Refusal)
	}
	f.drain()
	f.create(member("c"))
	b := f.take()
	if f.wantBatch(b, "a b c"); b.Groups["default/g"] != 3 {
		t.Errorf("groups = %v", b.Groups)
	}
}

func TestAGroupThatLosesAMemberWaitsAgain(t *testing.T) {
	f := newGroupFixture(t, 2, "a", "b")
	f.after(0)
	f.delete("b")
	f.wantActive(quiet, "")
	f.wantNoLeak()
}

func TestBoundMembersCountUntilTheyAreDeleted(t *testing.T) {
	f := newGroupFixture(t, 3, "a", "b")
	bound := member("bound")
	bound.Spec.NodeName = "n"
	f.must(f.store.Add(bound))
	f.SetPod(bound)
	b := f.take()
	if b.Groups["default/g"] != 2 {
		t.Errorf("groups = %v", b.Groups)
	}
	f.commit(b, "a=n", "b=n")
	f.delete("bound")
	if turn := f.cycle("a"); turn.Refusal == "" {
		t.Errorf("turn = %+v, want a refusal", turn)
	}
	f.wantNoLeak()
}

func TestMembersPassPermitTogether(t *testing.T) {
	f := newGroupFixture(t, 2, "a", "b")
	f.commit(f.take(), "a=n", "b=n")
	f.cycle("a")
	if _, wait := f.Permit("a"); wait == 0 {
		t.Error("a does not wait")
	}
	f.cycle("b")
	if allow, wait := f.Permit("b"); wait > 0 || !slices.Equal(allow, []types.UID{"a"}) {
		t.Errorf("b waits for %v and lets %v go", wait, allow)
	}
}

func TestARepairPlansOnlyTheMissingMembersAndFreesTheRestIfItFails(t *testing.T) {
	f := newGroupFixture(t, 3, "a", "b", "c")
	f.commit(f.take(), "a=n", "b=n", "c=n")
	f.after(0)
	f.cycle("a")
	f.Permit("a")
	repair := f.Take(f.pod("b"), Repair, Cluster{})
	if f.wantBatch(repair, "b c"); repair.Groups["default/g"] != 2 {
		t.Errorf("groups = %v", repair.Groups)
	}
	if f.after(0); len(f.chores.Reject) > 0 {
		t.Fatal("a was rejected during the repair")
	}
	f.commit(repair)
	if f.drain(); f.chores.Reject["a"] == "" {
		t.Error("a keeps its node")
	}
	f.Unreserve("a")
	f.wantNoLeak()
}

func TestARefusedGroupSleepsUntilRoomAppears(t *testing.T) {
	f := newGroupFixture(t, 2, "a", "b")
	f.commit(f.take())
	f.drain()
	f.wantActive(refusedRetry/2, "")
	f.RoomAppeared(false)
	f.after(0)
	if f.after(quiet) == "" {
		t.Fatal("no batch is due")
	}
	f.wantBatch(f.take(), "a b")
}

func TestRoomThatAppearsDuringTheSolveIsNotMissed(t *testing.T) {
	f := newGroupFixture(t, 2, "a", "b")
	b := f.take()
	f.RoomAppeared(false)
	f.commit(b)
	f.drain()
	if f.after(quiet) == "" {
		t.Error("no batch is due")
	}
}

func TestPermitDecidesForAGroupThatThePlannerCannot(t *testing.T) {
	for name, end := range map[string]func(*fixture, *Batch){
		"a member is unplanned": func(f *fixture, b *Batch) {
			f.commitResult(b, &planner.Result{Unplanned: []planner.Unplanned{{Pod: f.pod("a")}}, Unplaced: []planner.Unplaced{{Pod: f.pod("b")}}})
		},
		"the planner fails": func(f *fixture, b *Batch) { f.Abandon(b) },
	} {
		t.Run(name, func(t *testing.T) {
			f := newGroupFixture(t, 2, "a", "b")
			end(f, f.take())
			if turn := f.turn(f.pod("a")); turn.Refusal != "" {
				t.Fatalf("refusal = %q", turn.Refusal)
			}
			f.land("a")
			f.Permit("a")
			if f.drain(); f.chores.Reject["a"] == "" {
				t.Error("a keeps its node though b found none")
			}
		})
	}
}
