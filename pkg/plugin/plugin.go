// Package plugin is the Makespan plugin for kube-scheduler.
//
// It holds pending pods in PreEnqueue and releases one when the window closes.
// That pod's PreFilter plans the whole batch, and the others are then released
// and steered to their nodes. Upstream still filters, reserves and binds each
// pod, so a wrong plan cannot break a constraint.
package plugin

import (
	"context"
	"fmt"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/runtime"
	resourcelisters "k8s.io/client-go/listers/resource/v1"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/cache"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	"k8s.io/utils/clock"
	"sigs.k8s.io/scheduler-plugins/pkg/generated/clientset/versioned"

	"github.com/makespan-scheduler/makespan/internal/host"
	"github.com/makespan-scheduler/makespan/pkg/apis/config"
	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
	"github.com/makespan-scheduler/makespan/pkg/internal/ledger"
	"github.com/makespan-scheduler/makespan/pkg/internal/ordinary"
	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/berths"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/binds"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/events"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/expected"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/groups"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/pending"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/spare"
)

// Name is the plugin's name in a scheduler profile.
const Name = "Makespan"

// makespan is the plugin in one profile.
type makespan struct {
	profile framework.Framework
	logger  klog.Logger
	clock   clock.WithTicker

	// planner is planner.Plan, unless a test wants it to fail.
	planner   func(context.Context, framework.Framework, planner.Batch, planner.Options) (*planner.Result, error)
	options   planner.Options
	asPlanned plannedNodes

	pods                 *pending.Pods
	ledger               ledger.Ledger
	berths               berths.Book
	room                 spare.Room
	expected             *expected.Tracker
	claimTemplates, jobs cache.Indexer
	binds                *binds.Limiter
	events               *events.Writer
	metrics              *metrics.Profile
	// synced has a channel for each of our event handlers, closed once it has seen the first list.
	synced []<-chan struct{}
}

var (
	_ fwk.PreEnqueuePlugin    = (*makespan)(nil)
	_ fwk.EnqueueExtensions   = (*makespan)(nil)
	_ fwk.SignPlugin          = (*makespan)(nil)
	_ fwk.PreFilterPlugin     = (*makespan)(nil)
	_ fwk.PreFilterExtensions = (*makespan)(nil)
	_ fwk.FilterPlugin        = (*makespan)(nil)
	_ fwk.PostFilterPlugin    = (*makespan)(nil)
	_ fwk.ReservePlugin       = (*makespan)(nil)
	_ fwk.PermitPlugin        = (*makespan)(nil)
	_ fwk.PreBindPlugin       = (*makespan)(nil)
	_ fwk.PostBindPlugin      = (*makespan)(nil)
)

// New is the plugin's factory, for app.WithPlugin. The plugin runs until ctx ends.
func New(ctx context.Context, arguments runtime.Object, handle fwk.Handle) (fwk.Plugin, error) {
	args, err := config.Complete(arguments)
	if err != nil {
		return nil, err
	}
	profile, ok := handle.(framework.Framework)
	if !ok {
		return nil, fmt.Errorf("%T is not kube-scheduler's framework", handle)
	}
	// Clients of their own keep events and groups out of the binds' rate limit.
	sendEvent, err := events.NewSender(handle.KubeConfig())
	if err != nil {
		return nil, fmt.Errorf("creating the client for events: %w", err)
	}
	jsonConfig := rest.CopyConfig(handle.KubeConfig())
	jsonConfig.ContentType, jsonConfig.AcceptContentTypes = runtime.ContentTypeJSON, runtime.ContentTypeJSON
	groupClient, err := versioned.NewForConfig(jsonConfig)
	if err != nil {
		return nil, fmt.Errorf("creating the client for PodGroups: %w", err)
	}
	return start(ctx, args, profile, sendEvent, groupClient)
}

func start(ctx context.Context, args *config.MakespanArgs, profile framework.Framework, sendEvent events.Sender, groupClient versioned.Interface) (*makespan, error) {
	name, core := profile.ProfileName(), profile.SharedInformerFactory().Core().V1()
	m := &makespan{
		profile: profile,
		logger:  klog.FromContext(ctx).WithValues("profile", name),
		clock:   clock.RealClock{},
		planner: planner.Plan,
		options: planner.Options{Resource: *args.BalancedResource, TimeLimit: args.SolverTimeLimit.Duration, TieBreak: *args.Preferences == config.TieBreak, Packed: args.PackedResources},
		binds:   binds.NewLimiter(int(*args.MaxBindsInFlight)),
		metrics: metrics.For(name),

		claimTemplates: cache.NewIndexer(cache.DeletionHandlingMetaNamespaceKeyFunc, nil),
		jobs:           cache.NewIndexer(cache.DeletionHandlingMetaNamespaceKeyFunc, nil),
	}
	if sizes := args.PodSizes; sizes != nil {
		m.options.Small, m.options.Big = sizes.Small, sizes.Big
	}
	ctx = klog.NewContext(ctx, m.logger)
	catalog := groups.NewCatalog(m.clock)
	m.expected = expected.NewTracker(expected.Options{
		Profile: name, Namespaces: core.Namespaces().Lister(), Timeout: args.ExpectedPodsTimeout.Duration, Clock: m.clock,
		HasClaim:       func(namespace, name string) bool { return claim.VolumeClaim(profile, namespace, name) != nil },
		ClaimTemplates: resourcelisters.NewResourceClaimTemplateLister(m.claimTemplates),
	})
	options := pending.Options{
		Profile: name, QuietPeriod: args.QuietPeriod.Duration, MaxWait: args.MaxWait.Duration, MaxBatchSize: int(*args.MaxBatchSize), Adaptive: *args.AdaptiveWindow,
		Clock: m.clock, Lister: core.Pods().Lister(), Expected: m.expected, Ledger: &m.ledger, Berths: &m.berths, Group: catalog.Lookup, Metrics: m.metrics,
		Unmodelled:       func(pod *v1.Pod) bool { return ordinary.Foresee(profile, pod) },
		AwaitsAllocation: func(pod *v1.Pod) bool { return claim.AwaitsAllocation(profile, pod) },
		Illegal: func(err error) {
			m.logger.Error(err, "Refused an illegal transition, which is a bug. The pod is tried again")
		},
	}
	if hasGangs() {
		options.Gang = m.gangOf
	}
	m.pods = pending.New(options)
	m.berths.Freed = m.pods.BerthFreed
	m.events = events.Start(ctx, sendEvent, name, func() bool { return m.binds.Busy() || m.ledger.Len() > 0 }, m.clock)

	if process := host.From(ctx); process != nil {
		process.WriteEventsWith(name, flusher{m.events, m})
	}

	if err := m.watchCluster(); err != nil {
		return nil, err
	}
	if *args.ExpectedPods {
		if err := m.watchWorkloads(ctx); err != nil {
			return nil, err
		}
	}
	if rebalances(args.Rebalance) {
		if err := m.startMover(host.From(ctx), args.Rebalance); err != nil {
			return nil, err
		}
	}
	if *args.ExpectedPods || rebalances(args.Rebalance) {
		go m.watchJobs(ctx, *args.ExpectedPods)
	}
	go catalog.Run(ctx, groupClient, m.pods.GroupChanged)
	go m.keepTime(ctx)
	return m, nil
}

func (*makespan) Name() string { return Name }
