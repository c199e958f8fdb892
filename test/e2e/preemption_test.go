package e2e

import (
	"fmt"
	"testing"
	"time"

	v1 "k8s.io/api/core/v1"
	apipod "k8s.io/kubernetes/pkg/api/v1/pod"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// victims counts the pods that have been preempted, by the name of their node.
func (f *fixture) victims() map[string]int {
	victims := map[string]int{}
	for _, record := range f.watch.Records() {
		if _, c := apipod.GetPodCondition(&record.Pod.Status, v1.DisruptionTarget); c != nil && c.Reason == v1.PodReasonPreemptionByScheduler {
			victims[record.Pod.Spec.NodeName]++
		}
	}
	return victims
}

func (f *fixture) wantNoPreemption() {
	f.Helper()
	if n := f.metric("scheduler_preemption_victims_count"); n > 0 {
		f.Errorf("there were %v preemptions", n)
	}
}

func TestAPreemptorNeedsNoMoreVictimsThanUnderASecondKubeScheduler(t *testing.T) {
	testbed.NeedPrograms(t, testbed.KubeScheduler)
	options := testbed.Options{Controllers: true, ControllerQPS: 200, Kubelets: true, Shutdown: time.Second}
	newSuite(t, options).run("the default scheduler puts the victims back", func(f *fixture) {
		// Any two schedulers race for the room. A slow default scheduler takes chance out
		// of that, and is still far quicker than this window.
		const tries, peer = 2, "second"
		f.startWith(testbed.SchedulerOptions{Binary: testbed.KubeScheduler, Config: f.extenders(func() { time.Sleep(200 * time.Millisecond) })})
		f.startWith(testbed.SchedulerOptions{Binary: testbed.KubeScheduler, Config: "profiles: [{schedulerName: " + peer + "}]"})
		f.start("quietPeriod: 2s")
		var preemptors []*v1.Pod
		for _, scheduler := range []string{testbed.SchedulerName, peer} {
			for _, n := range managedNode(scheduler, "4").Copies(tries) {
				onNode := func(name string) testbed.PodBuilder {
					return testbed.NewPod(name+"-"+n.Name, "3").RequireNodeLabel(v1.LabelHostname, n.Name)
				}
				f.addNodes(n)
				f.must(f.CreateDeployment(f.ctx, onNode("low").Scheduler("").Request(managed, "1").Obj(), 1))
				preemptors = append(preemptors, onNode("high").Scheduler(scheduler).Priority(10).Obj())
			}
		}
		f.must(f.watch.WaitBound(f.ctx, 2*tries))
		f.addPods(preemptors...)

		total := func(scheduler string) (n int) {
			victims := f.victims()
			for i := range tries {
				n += victims[fmt.Sprint(scheduler, "-", i)]
			}
			return n
		}
		for _, p := range preemptors {
			f.waitPod(p.Name, func(p *v1.Pod) bool { return testbed.IsBound(p) || total(testbed.SchedulerName) > 5*tries })
		}
		ours, theirs := total(testbed.SchedulerName), total(peer)
		if f.Logf("%d victims of ours, and %d of kube-scheduler's", ours, theirs); ours > theirs+tries {
			f.Error("that is more than one more for each preemptor")
		}
	})
}

func TestPreemption(t *testing.T) {
	const never = 3600
	s := newSuite(t, testbed.Options{Controllers: true, Claims: true})
	if err := s.cluster.CreateClaimClasses(t.Context()); err != nil {
		t.Fatal(err)
	}
	isNominated := func(pod *v1.Pod) bool { return pod.Status.NominatedNodeName != "" }
	claimants := func(f *fixture, group, cpu string, count int) {
		f.addGroup(group, int32(count), never)
		for i := range count {
			name := fmt.Sprint(group, "-", i)
			f.must(f.CreateUnboundClaim(f.ctx, name))
			f.addPods(testbed.NewPod(name, cpu).Priority(10).Group(group).VolumeClaim(name).Obj())
		}
	}

	s.run("a nominated pod waits for no window", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.addPods(runningPod("victim", "3", "n"))
		f.start(batchOf(1))
		f.addPods(testbed.NewPod("urgent", "3").Priority(10).Obj())
		f.waitPod("urgent", isNominated)
		f.deletePod("victim")
		f.wantOn("urgent", "n")
	})

	s.run("a nominated pod keeps its nomination while batches come and go, and across a restart", func(f *fixture) {
		f.addNodes(node("n", "4"), node("small", "2"))
		f.addPods(runningPod("victim", "1", "n"), runningPod("second-victim", "2", "n"))
		f.start(batchOf(1))
		f.addPods(testbed.NewPod("urgent", "4").Priority(10).Obj())
		f.waitPod("urgent", isNominated)
		f.scheduler.Kill()
		f.start(batchOf(1))
		f.deletePod("second-victim")
		f.addPods(testbed.NewPod("rival", "3").Priority(10).Obj(), testbed.NewPod("beside", "1").Priority(10).Obj())
		f.wantUnschedulable("rival", "Insufficient cpu")
		f.wantOn("beside", "small")
		if urgent := f.waitPod("urgent", testbed.IsUnschedulable); !isNominated(urgent) {
			f.Error("the nomination is gone")
		}
		f.deletePod("victim")
		f.wantOn("urgent", "n")
	})

	for name, spreads := range map[string][]v1.TopologySpreadConstraint{
		"": nil, ", even if it starts the batch": {{MaxSkew: 1, TopologyKey: v1.LabelHostname, WhenUnsatisfiable: v1.ScheduleAnyway}},
	} {
		s.run("a later pod does not take the room that a preemptor needs beside its victim's"+name, func(f *fixture) {
			f.addNodes(node("n", "4"))
			f.addPods(runningPod("victim", "1", "n"))
			f.start(batchOf(2))
			early := testbed.NewPod("early", "4").Priority(10).Obj()
			early.Spec.TopologySpreadConstraints = spreads
			f.addPods(early, testbed.NewPod("late", "1").Priority(10).Obj())
			f.wantUnschedulable("late", "Insufficient cpu")
			f.waitPod("early", isNominated)
			f.deletePod("victim")
			f.wantOn("early", "n")
		})
	}

	for _, need := range []string{"nothing", "an extender"} {
		s.run("earlier pods keep their room beside a preemptor that needs "+need, func(f *fixture) {
			f.addNodes(managedNode("n", "4").Obj(), node("m", "1600m"))
			f.addPods(runningPod("victim", "2", "n"))
			f.addPods(testbed.NewPod("bystander", "400m").Priority(-1).BoundTo("m").Copies(4)...)
			f.addPods(testbed.NewPod("a", "400m").Priority(10).Copies(4)...)
			preemptor := testbed.NewPod("b", "2").Priority(10)
			if need != "nothing" {
				preemptor.Request(managed, "1")
			}
			f.addPods(preemptor.Obj())
			f.startWith(testbed.SchedulerOptions{Config: f.extenders(func() {})})
			f.waitPod("b", isNominated)
			f.waitPod("victim", func(pod *v1.Pod) bool { return pod.DeletionTimestamp != nil })
			f.deletePod("victim")
			for _, name := range []string{"a-0", "a-1", "a-2", "a-3", "b"} {
				f.wantOn(name, "n")
			}
			if victims := f.victims(); len(victims) > 1 {
				f.Errorf("the victims are %v", victims)
			}
		})
	}

	s.run("a group with unbound claims that cannot be placed evicts no one", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.addPods(runningPod("low", "3", "n"))
		f.start("")
		claimants(f, "trio", "3", 3)
		f.must(f.watch.Wait(f.ctx, func(c testbed.Counts) bool { return c.Unschedulable == 3 }))
		f.wantNoPreemption()
		f.deletePod("low")
		f.addNodes(node("more", "6"))
		f.must(f.watch.WaitBound(f.ctx, 3))
	})

	s.run("nor does it make another pod evict someone, by room that it holds for a moment", func(f *fixture) {
		f.addNodes(node("free", "4"), node("full", "4"))
		f.addPods(runningPod("low", "4", "full"))
		claimants(f, "pair", "3", 2)
		f.must(f.CreateUnboundClaim(f.ctx, "single"))
		f.addPods(testbed.NewPod("single", "3").Priority(10).VolumeClaim("single").Obj())
		f.start("")
		f.must(f.watch.Wait(f.ctx, func(c testbed.Counts) bool { return c.Bound > 1 || len(f.victims()) > 0 }))
		if f.wantNoPreemption(); !f.Failed() {
			f.wantOn("single", "free")
		}
	})

	s.run("the one member that a group lacks preempts as any pod does", func(f *fixture) {
		f.addNodes(node("n", "4"))
		f.addGroup("almost", 2, never)
		f.addPods(runningPod("victim", "2", "n"), testbed.NewPod("running", "2").Priority(10).Group("almost").BoundTo("n").Obj())
		f.start("")
		f.addPods(testbed.NewPod("last", "2").Priority(10).Group("almost").Obj())
		if !isNominated(f.waitPod("last", testbed.IsUnschedulable)) {
			f.Fatal("it preempted no one")
		}
		f.deletePod("victim")
		f.wantOn("last", "n")
	})
}
