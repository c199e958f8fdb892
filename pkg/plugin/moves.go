package plugin

import (
	"context"
	"errors"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"

	"github.com/makespan-scheduler/makespan/internal/host"
	"github.com/makespan-scheduler/makespan/pkg/apis/config"
	"github.com/makespan-scheduler/makespan/pkg/internal/fit"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/mover"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/pending"
)

var errNoHost = errors.New("rebalance: only makespan-scheduler can move pods, and this is another program with its plugin")

// startMover does nothing unless rebalancing is on.
func (m *makespan) startMover(ctx context.Context, args *config.Rebalance) error {
	if !args.MakeRoom && args.PeakPercent == nil {
		return nil
	}
	process := host.From(ctx)
	if process == nil {
		return errNoHost
	}
	informers := m.profile.SharedInformerFactory()
	// A profile without preemption does not ask for these.
	informers.Policy().V1().PodDisruptionBudgets().Informer()
	informers.Apps().V1().ReplicaSets().Informer()
	informers.Apps().V1().StatefulSets().Informer()
	go mover.Run(ctx, mover.Options{
		Rebalance: *args, Planner: m.options, View: process.View(m.profile, m), Pods: informers.Core().V1().Pods().Lister(),
		Stranded: m.pods.Stranded, Berths: &m.berths, Ledger: &m.ledger, Events: m.events, Metrics: m.metrics, Clock: m.clock,
	})
	return nil
}

// toBerth steers a pod to the room that moves have kept for it, if that is ready.
func (m *makespan) toBerth(ctx context.Context, pod *v1.Pod, turn pending.Turn) pending.Turn {
	if node := m.berths.NodeOf(pod.UID); turn.Hurried && node != "" && m.accepts(ctx, fit.Try(ctx, m.profile, pod), pod, node) {
		turn.Node, turn.Outcome = node, metrics.Planned
	}
	return turn
}

// accepts reports whether a pod may be steered to a node.
func (m *makespan) accepts(ctx context.Context, trial *fit.Trial, pod *v1.Pod, name string) bool {
	return trial.Accepts(ctx, name, func(node fwk.NodeInfo) []*v1.Pod { return m.berths.ClosedTo(pod, node) })
}
