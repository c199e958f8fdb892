// Package offline runs the planner and upstream's scheduler on a copy of a
// cluster in memory. It has no connection, so it can change nothing.
package offline

import (
	"context"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/client-go/informers"
	"k8s.io/client-go/kubernetes/fake"
	"k8s.io/client-go/tools/events"
	"k8s.io/component-helpers/node/topology"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler"
	"k8s.io/kubernetes/pkg/scheduler/backend/cache"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
)

// engine is upstream's scheduler with its loop not running. Nodes and running
// pods go straight to its snapshot; the rest reaches it through informers.
type engine struct {
	scheduler *scheduler.Scheduler
	profile   framework.Framework
	snapshot  *cache.Snapshot
}

// withEngine calls use with a fresh engine, and stops the engine afterwards.
func withEngine(ctx context.Context, c *cluster.Cluster, config *Config, use func(*engine) error) error {
	upstream := config.upstream.DeepCopy()
	name := upstream.Profiles[0].SchedulerName
	client, err := newClient(c, name)
	if err != nil {
		return err
	}
	snapshot, err := newSnapshot(c)
	if err != nil {
		return err
	}
	factory := informers.NewSharedInformerFactory(client, 0)
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	e := &engine{snapshot: snapshot}
	e.scheduler, err = scheduler.New(ctx, client, factory, nil,
		func(string) events.EventRecorderLogger { return &events.FakeRecorder{} },
		scheduler.WithProfiles(upstream.Profiles...),
		scheduler.WithExtenders(upstream.Extenders...),
		scheduler.WithParallelism(upstream.Parallelism),
		scheduler.WithPercentageOfNodesToScore(upstream.PercentageOfNodesToScore),
		scheduler.WithNodeInfoSnapshot(e.snapshot))
	if err != nil {
		return fmt.Errorf("the scheduler's configuration: %w", err)
	}
	e.profile = e.scheduler.Profiles[name]
	// Rebalancing reads these, whether or not a plugin does.
	factory.Batch().V1().Jobs().Informer()
	factory.Policy().V1().PodDisruptionBudgets().Informer()
	factory.Start(ctx.Done())
	factory.WaitForCacheSync(ctx.Done())
	if err := e.scheduler.WaitForHandlersSync(ctx); err != nil {
		return err
	}
	return use(e)
}

func newClient(c *cluster.Cluster, schedulerName string) (*fake.Clientset, error) {
	client := fake.NewSimpleClientset()
	for _, object := range c.Support {
		// The plugins that reserve volumes and devices compare versions.
		if object.GetResourceVersion() == "" {
			object.SetResourceVersion("1")
		}
		if err := client.Tracker().Add(object); err != nil {
			return nil, err
		}
	}
	// The queue keeps the room of the nominated pods that it holds.
	for _, pod := range c.Nominated {
		queued := *pod
		queued.Spec.SchedulerName = schedulerName
		if err := client.Tracker().Add(&queued); err != nil {
			return nil, err
		}
	}
	return client, nil
}

// newSnapshot does without upstream's cache, which takes quadratic time to add nodes.
func newSnapshot(c *cluster.Cluster) (*cache.Snapshot, error) {
	snapshot := cache.NewSnapshot(c.Running, c.Nodes)
	// The list is the snapshot's own, in no order. Give it the cache's, on which
	// the sampling of nodes depends: one from each zone in turn.
	list, err := snapshot.List()
	turns, inZone := make(map[*v1.Node]int, len(c.Nodes)), map[string]int{}
	for i, node := range c.Nodes {
		zone := topology.GetZoneKey(node)
		turns[node] = inZone[zone]*len(c.Nodes) + i
		inZone[zone]++
	}
	slices.SortFunc(list, func(a, b fwk.NodeInfo) int { return turns[a.Node()] - turns[b.Node()] })
	return snapshot, err
}
