package e2e

import (
	"testing"

	v1 "k8s.io/api/core/v1"
	"sigs.k8s.io/scheduler-plugins/apis/scheduling/v1alpha1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func members(group string, count int) []*v1.Pod {
	return testbed.NewPod(group, "1").Label(v1alpha1.PodGroupLabel, group).Copies(count)
}

func (f *fixture) addGroup(name string, minMember, timeoutSeconds int32) {
	f.must(f.InstallPodGroups(f.ctx))
	f.must(f.CreatePodGroup(f.ctx, name, minMember, timeoutSeconds))
}

func (f *fixture) wantBound(count int) {
	f.Helper()
	if bound := f.watch.Counts().Bound; bound != count {
		f.Errorf("%d pods are bound, want %d", bound, count)
	}
}

func TestPodGroups(t *testing.T) {
	const never = 3600
	s := newSuite(t, testbed.Options{})

	s.run("the label means nothing until the definition is installed", func(f *fixture) {
		f.addNodes(node("n", "8"))
		f.start("")
		f.addPods(members("early", 1)...)
		f.wantAllBound(1)
		f.wantText(f.scheduler.Log(), "Cannot read PodGroups")

		f.addGroup("late", 2, never)
		late := members("late", 2)
		f.addPods(late[0])
		f.wantText(f.event("late-0", "WaitingForGroup"), "default/late")
		f.wantBound(1)
		f.addPods(late[1])
		f.wantAllBound(3)
	})

	s.run("members wait for the rest, delay no one, and are planned in one batch", func(f *fixture) {
		f.addNodes(node("n", "8"))
		f.addGroup("trio", 3, never)
		f.start("")
		trio := members("trio", 3)
		f.addPods(trio[0], trio[1], pod("other", "1"))
		f.wantOn("other", "n")
		f.wantText(f.event("trio-1", "WaitingForGroup"), "PodGroup default/trio has 2 of the 3 pods")
		f.wantBound(1)
		f.addPods(trio[2])
		f.wantAllBound(4)
		f.wantText(f.event("trio-0", "Planned"), "3 of 3 pods")
		f.wantNothingLeft()
	})

	s.run("a group that does not fit keeps no room, and is placed when room appears", func(f *fixture) {
		f.addNodes(node("n", "2"))
		f.addGroup("big", 3, never)
		f.start("")
		f.addPods(members("big", 3)...)
		f.must(f.watch.Wait(f.ctx, func(c testbed.Counts) bool { return c.Unschedulable+c.Bound == 3 }))
		f.wantUnschedulable("big-0", "PodGroup default/big needs 3 pods placed together")
		f.addPods(pod("unrelated", "1"), pod("another", "1"))
		f.wantOn("unrelated", "n")
		f.wantOn("another", "n")
		f.wantBound(2)
		f.addNodes(node("more", "3"))
		f.must(f.watch.WaitBound(f.ctx, 5))
		f.wantNothingLeft()
	})

	s.run("after its timeout a member is Unschedulable, and the last arrival still completes the group", func(f *fixture) {
		f.addNodes(node("n", "8"))
		f.addGroup("slow", 2, 1)
		f.start("")
		slow := members("slow", 2)
		f.addPods(slow[0])
		f.wantUnschedulable("slow-0", "PodGroup default/slow")
		f.wantNothingLeft()
		f.addPods(slow[1])
		f.must(f.watch.WaitBound(f.ctx, 2))
	})

	s.run("members wait for a PodGroup that is created after them", func(f *fixture) {
		f.must(f.InstallPodGroups(f.ctx))
		f.addNodes(node("n", "8"))
		f.start("")
		f.addPods(members("absent", 2)...)
		f.wantText(f.event("absent-0", "WaitingForGroup"), "PodGroup default/absent was not found")
		f.addGroup("absent", 2, never)
		f.wantAllBound(2)
	})

	s.run("members that are bound count, and those beyond the minimum need not fit", func(f *fixture) {
		f.addNodes(node("n", "3"))
		f.addGroup("grown", 3, never)
		grown := members("grown", 4)
		grown[0].Spec.NodeName, grown[1].Spec.NodeName = "n", "n"
		f.addPods(grown...)
		f.start("")
		f.must(f.watch.Wait(f.ctx, func(c testbed.Counts) bool { return c.Bound == 3 && c.Unschedulable == 1 }))
	})

	s.run("all or none holds when the last member loses its node after the plan", func(f *fixture) {
		f.addNodes(node("a", "2"), node("b", "1"))
		f.addGroup("broken", 3, never)
		for i, member := range members("broken", 3) {
			member.Spec.NodeSelector = map[string]string{v1.LabelHostname: []string{"a", "a", "b"}[i]}
			f.addPods(member)
		}
		resume := f.startPaused(3)
		f.fill("b", "1")
		resume()
		f.must(f.watch.Wait(f.ctx, func(c testbed.Counts) bool { return c.Unschedulable == 3 || c.Bound > 2 }))
		f.addPods(tiedPod("unrelated", "2", "a"))
		f.wantOn("unrelated", "a")
		f.wantBound(3)
		f.deletePod("unrelated")
		f.deletePod("on-b")
		for _, name := range []string{"broken-0", "broken-1", "broken-2"} {
			f.nodeOf(name)
		}
		f.wantNothingLeft()
	})

	s.run("a group larger than the limit on binds does not deadlock", func(f *fixture) {
		f.addNodes(node("n", "20"))
		f.addGroup("wide", 20, never)
		f.start("{maxBindsInFlight: 1, maxBatchSize: 5}")
		f.addPods(members("wide", 20)...)
		f.wantAllBound(20)
	})
}
