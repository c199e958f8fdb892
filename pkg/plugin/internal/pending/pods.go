// Package pending is the state of one profile's pending pods: who waits for the
// window, who has a planned node, and whose turn it is. life.go has a pod's life.
//
// It does no I/O and starts no goroutine. The plugin tells it what happens and
// carries out what it returns. Upstream's queue calls in under its own lock, so
// nothing here may call the queue.
package pending

import (
	"context"
	"sync"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	corelisters "k8s.io/client-go/listers/core/v1"
	"k8s.io/utils/clock"

	"github.com/makespan-scheduler/makespan/pkg/internal/ledger"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/berths"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/expected"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/groups"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/window"
)

// Options configures Pods.
type Options struct {
	Profile              string
	QuietPeriod, MaxWait time.Duration
	MaxBatchSize         int
	// Adaptive closes the window early for a lone pod, and in a stream.
	Adaptive bool

	Clock clock.PassiveClock
	// Lister is the informer's view, which is ahead of every call that Pods gets.
	Lister   corelisters.PodLister
	Expected *expected.Tracker
	// Ledger gets a reservation for each planned and claimed pod.
	Ledger *ledger.Ledger
	// Berths is the room that is kept while pods move. A pod that has one counts as nominated.
	Berths *berths.Book
	// Group looks up the group of a pod that arrived at since.
	Group func(key string, since time.Time) groups.Spec
	// Gang looks up one of upstream's own groups by a member. It is nil if the scheduler lacks them.
	Gang func(*v1.Pod) Gang
	// Unmodelled guesses that the planner will leave a pod to the ordinary path.
	Unmodelled func(*v1.Pod) bool
	// AwaitsAllocation reports whether upstream would refuse a pod until another's bind has written a claim of theirs.
	AwaitsAllocation func(*v1.Pod) bool
	// Illegal is told of a move that the table of transitions forbids.
	Illegal func(error)
	Metrics *metrics.Profile
}

// Pods is safe for concurrent use. Everything in it is keyed by UID and can be
// rebuilt from the API server.
type Pods struct {
	Options
	// changed has a value when Tick may have something new to do.
	changed chan struct{}

	mu                 sync.Mutex
	entries            map[types.UID]*entry
	in                 map[stage]*set
	arrivals, attempts uint64

	groups map[string]*group
	gangs  map[string]*gang
	// boundIn is the group of each bound pod that names one.
	boundIn map[types.UID]*group
	// unsettled has the groups that have changed, or have gathering or waiting members.
	unsettled map[*group]struct{}

	// arriving times the held pods, and returning the woken ones.
	arriving, returning window.Window
	// lastMember is when a pod of a group last arrived. It joins a window only with its group.
	lastMember time.Time
	lone       lone
	// trigger is the pod that was released to start the next batch.
	trigger *entry
	// retries paces the woken pods, replans the repairs of a plan, and haste the
	// batches that do not wait for their window.
	retries, replans, haste window.Rest
	batches                 int
	// lastReport is of the plan that the slots come from.
	lastReport *Report

	sequence sequence
	releases releases
	// cycle ends with the latest scheduling cycle, and lastMove is the last release or sign of one.
	cycle    context.Context
	lastMove time.Time
	// roomEvents counts the changes to the cluster that may have made room.
	roomEvents        uint64
	nextWake, nextSum time.Time
}

// New returns an empty Pods.
func New(options Options) *Pods {
	timing := window.Window{QuietPeriod: options.QuietPeriod, MaxWait: options.MaxWait}
	p := &Pods{
		Options:   options,
		changed:   make(chan struct{}, 1),
		entries:   map[types.UID]*entry{},
		in:        map[stage]*set{},
		gangs:     map[string]*gang{},
		groups:    map[string]*group{},
		boundIn:   map[types.UID]*group{},
		unsettled: map[*group]struct{}{},
		arriving:  timing,
		returning: timing,
		releases:  releases{unqueued: map[types.UID]*entry{}},
	}
	p.arriving.Adaptive = options.Adaptive
	for s := range transitions {
		p.in[s] = &set{}
	}
	return p
}

// Changed has a value when Tick may have something new to do.
func (p *Pods) Changed() <-chan struct{} { return p.changed }

func (p *Pods) signal() {
	select {
	case p.changed <- struct{}{}:
	default:
	}
}
