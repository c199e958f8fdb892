// Package host gives the plugin what the framework's handle does not: word that this replica
// leads, a view of the cluster that can be read outside a scheduling cycle, and upstream's events.
package host

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler"
	"k8s.io/kubernetes/pkg/scheduler/apis/config"
	"k8s.io/kubernetes/pkg/scheduler/backend/cache"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins"
	frameworkruntime "k8s.io/kubernetes/pkg/scheduler/framework/runtime"
)

// Host is one scheduler process.
type Host struct {
	views   []*View
	writers map[string]EventWriter
	onLead  []func(context.Context)
	// working ends when the process is told to stop.
	working context.Context
	stop    context.CancelFunc
}

type contextKey struct{}

// New returns a Host, and a context from which the plugins' factories can get it.
func New(ctx context.Context) (*Host, context.Context) {
	h := &Host{writers: map[string]EventWriter{}}
	h.working, h.stop = context.WithCancel(ctx)
	return h, context.WithValue(ctx, contextKey{}, h)
}

// From returns nil in a scheduler whose main is not ours.
func From(ctx context.Context) *Host {
	h, _ := ctx.Value(contextKey{}).(*Host)
	return h
}

// OnLead has a function called when this replica has come to lead, before its first scheduling
// cycle. The context ends when it is to start no more work.
func (h *Host) OnLead(call func(context.Context)) { h.onLead = append(h.onLead, call) }

// View is a twin of a profile with a snapshot of its own, so that reading it delays no pod.
// It is for one goroutine, and is of no use before this replica leads.
type View struct {
	framework.Framework

	original framework.Framework
	plugin   fwk.Plugin
	cache    cache.Cache
	snapshot snapshot
}

// View is for a plugin's factory to call. The twin shares that plugin with the profile.
func (h *Host) View(profile framework.Framework, plugin fwk.Plugin) *View {
	v := &View{original: profile, plugin: plugin}
	h.views = append(h.views, v)
	return v
}

// Attach puts into effect what plugins have asked for. It is called once the scheduler is made, and before it runs.
func (h *Host) Attach(ctx context.Context, sched *scheduler.Scheduler, profiles []config.KubeSchedulerProfile) error {
	for _, v := range h.views {
		name := v.original.ProfileName()
		i := slices.IndexFunc(profiles, func(profile config.KubeSchedulerProfile) bool { return profile.SchedulerName == name })
		if err := v.complete(ctx, sched.Cache, profiles[i]); err != nil {
			return fmt.Errorf("making a view of the profile %s: %w", name, err)
		}
	}
	for name, writer := range h.writers {
		sched.Profiles[name] = withWriter{sched.Profiles[name], writer}
	}
	// Only the leader asks its queue for a pod, and it exits when it loses the lease.
	next, lead := sched.NextEntity, sync.OnceFunc(func() {
		for _, call := range h.onLead {
			call(h.working)
		}
	})
	sched.NextEntity = func(logger klog.Logger) (framework.QueuedEntityInfo, error) {
		lead()
		entity, err := next(logger)
		if h.working.Err() != nil {
			<-ctx.Done()
			return nil, nil
		}
		return entity, err
	}
	return nil
}

// Stop ends the scheduling cycles, and returns when the binds under way have their events or ctx has ended.
func (h *Host) Stop(ctx context.Context) {
	h.stop()
	var flushes sync.WaitGroup
	for _, writer := range h.writers {
		flushes.Go(func() { writer.Flush(ctx) })
	}
	flushes.Wait()
}

func (v *View) complete(ctx context.Context, from cache.Cache, profile config.KubeSchedulerProfile) (err error) {
	// Plugins name their indexes and metrics after the profile.
	profile.SchedulerName += "/view"
	registry := plugins.NewInTreeRegistry()
	registry[v.plugin.Name()] = func(context.Context, runtime.Object, fwk.Handle) (fwk.Plugin, error) { return v.plugin, nil }
	v.cache, v.snapshot.SharedLister = from, cache.NewEmptySnapshot()
	v.Framework, err = frameworkruntime.NewFramework(ctx, registry, &profile,
		frameworkruntime.WithSnapshotSharedLister(&v.snapshot),
		frameworkruntime.WithClientSet(v.original.ClientSet()),
		frameworkruntime.WithInformerFactory(v.original.SharedInformerFactory()),
		frameworkruntime.WithSharedDRAManager(v.original.SharedDRAManager()),
		frameworkruntime.WithSharedCSIManager(v.original.SharedCSIManager()),
		frameworkruntime.WithPodGroupManager(v.original.PodGroupManager()),
		frameworkruntime.WithExtenders(v.original.Extenders()),
		frameworkruntime.WithPodNominator(v.original))
	return err
}

// ProfileName is the original's, which pods name.
func (v *View) ProfileName() string { return v.original.ProfileName() }

// Refresh brings the snapshot up to date, with the pods that are being bound.
func (v *View) Refresh() {
	// UpdateSnapshot would be cheaper, but takes changes that the scheduler's own snapshot then misses.
	v.snapshot.set(v.cache.Dump().Nodes)
}
