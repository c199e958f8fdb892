package plugin

import (
	"context"
	"errors"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	batchlisters "k8s.io/client-go/listers/batch/v1"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/internal/host"
	"github.com/makespan-scheduler/makespan/pkg/apis/config"
	"github.com/makespan-scheduler/makespan/pkg/internal/fit"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/mover"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/pending"
)

var errNoHost = errors.New("rebalance: only makespan-scheduler can move pods, and this is another program with its plugin")

func rebalances(args *config.Rebalance) bool { return args.MakeRoom || args.PeakPercent != nil }

func (m *makespan) startMover(process *host.Host, args *config.Rebalance) error {
	if process == nil {
		return errNoHost
	}
	informers := m.profile.SharedInformerFactory()
	// A profile without preemption does not ask for these.
	informers.Policy().V1().PodDisruptionBudgets().Informer()
	informers.Apps().V1().ReplicaSets().Informer()
	informers.Apps().V1().StatefulSets().Informer()
	view := process.View(m.profile, m)
	moving := mover.New(m.logger, mover.Options{
		Rebalance: *args, Planner: m.options, View: view, Pods: informers.Core().V1().Pods().Lister(), Jobs: batchlisters.NewJobLister(m.jobs),
		Stranded: m.pods.Stranded, Favour: m.pods.Favour, Summon: m.pods.Summon, Berths: &m.berths, Ledger: &m.ledger, Events: m.events, Metrics: m.metrics, Clock: m.clock,
	})
	process.OnLead(func(ctx context.Context) {
		if !args.DryRun {
			moving.TakeOver()
		}
		go moving.Run(ctx)
	})
	return nil
}

// toBerth steers a pod to the room that moves have kept for it, if that is ready.
func (m *makespan) toBerth(ctx context.Context, pod *v1.Pod, turn pending.Turn, nodes []fwk.NodeInfo) pending.Turn {
	berth := m.berths.Of(pod.UID)
	if berth == nil || !turn.Hurried {
		return turn
	}
	trial := fit.Try(ctx, m.profile, pod)
	if berth.Node != "" && m.accepts(ctx, trial, pod, berth.Node) {
		turn.Node, turn.Outcome = berth.Node, metrics.Planned
		return turn
	}
	if berth.Leaver == nil {
		return turn
	}
	// It goes back only if it must, since its old room was wanted for something.
	from := berth.Leaver.Spec.NodeName
	if slices.ContainsFunc(nodes, func(node fwk.NodeInfo) bool {
		return node.Node().Name != from && m.accepts(ctx, trial, pod, node.Node().Name)
	}) {
		turn.Avoid = from
	}
	if old, err := m.profile.SnapshotSharedLister().NodeInfos().Get(from); err == nil && berth.HasLeaverOn(old) {
		m.berths.Defer(berth)
		turn.Patient = true
		if fit.After(ctx, m.profile, pod, berth.Node, []fit.Change{{Pod: berth.Leaver, Node: from, Gone: true}}).IsSuccess() {
			turn.Refusal = fmt.Sprintf("the pod goes to %s once %s, which it replaces, has gone", berth.Node, berth.Leaver.Name)
		}
	}
	return turn
}

// accepts reports whether a pod may be steered to a node.
func (m *makespan) accepts(ctx context.Context, trial *fit.Trial, pod *v1.Pod, name string) bool {
	return trial.Accepts(ctx, name, func(node fwk.NodeInfo) []*v1.Pod { return m.berths.ClosedTo(pod, node) })
}
