package trial

import (
	"context"
	"math"
	"slices"
	"time"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// Result holds the figures of one trial. Times are in seconds.
type Result struct {
	Scheduler string `json:"scheduler"`
	// Unsettled is set when the run was ended although the scheduler had pods in hand, or was busy.
	Unsettled bool `json:"unsettled,omitempty"`

	Placed   int `json:"placed"`
	Unplaced int `json:"unplaced"`
	// Undecided pods are the unplaced ones that were not marked Unschedulable either.
	Undecided         int      `json:"undecided"`
	Preempted         int      `json:"preempted"`
	EverUnschedulable int      `json:"everUnschedulable"`
	Peak              float64  `json:"peak"`
	MemoryPeak        float64  `json:"memoryPeak"`
	Overcommitted     []string `json:"overcommitted,omitempty"`

	// FirstBind and LastBind count from when the scheduler could first see a
	// pod: the first submission, the scheduler's launch, or the end of its pause.
	// A placed pod's wait counts from then or from its creation, whichever is later.
	FirstBind  float64 `json:"firstBindSeconds"`
	LastBind   float64 `json:"lastBindSeconds"`
	MedianWait float64 `json:"medianWaitSeconds"`
	P99Wait    float64 `json:"p99WaitSeconds"`
	WorstWait  float64 `json:"worstWaitSeconds"`
	// SteadyWait is the median wait of the pods created after the first window, or zero if none was.
	SteadyWait float64 `json:"steadyWaitSeconds,omitempty"`
	// MeanCycle is the scheduler's own mean time to choose a pod's node, planning included.
	MeanCycle float64 `json:"meanCycleSeconds"`

	// CPU and PeakMemory cover the scheduler's process from its launch until it is idle.
	CPU        float64 `json:"cpuSeconds"`
	PeakMemory int64   `json:"peakMemoryBytes"`

	// Events are counted once the scheduler is idle.
	Events Events `json:"events"`

	// Rolled is nil unless the pods are those of a rolling update.
	Rolled *Rolled `json:"rolled,omitempty"`
	// Harm is nil unless the pods are those of Deployments.
	Harm *Harm `json:"harm,omitempty"`
	// Planning is nil for a peer.
	Planning *Planning `json:"planning,omitempty"`
	// Load is the requested share of each node.
	Load map[string]float64 `json:"-"`

	// bound is in the order of the binds.
	bound []boundPod
}

type boundPod struct {
	types.NamespacedName
	node string
}

// firstWindow is Makespan's default maxWait.
const firstWindow = 5 * time.Second

// Planning is what Makespan reports about itself.
type Planning struct {
	Batches   int     `json:"batches"`
	Seconds   float64 `json:"seconds"`
	MeanHold  float64 `json:"meanHoldSeconds"`
	Repairs   int     `json:"repairs"`
	Fallbacks int     `json:"fallbacks"`
	// Moves counts the evictions of rebalancing.
	Moves       int `json:"moves,omitempty"`
	FailedMoves int `json:"failedMoves,omitempty"`
	// Event is the message of the Planned event on the first pod bound, if it has one.
	Event string `json:"event,omitempty"`
}

func (t *trial) measure(ctx context.Context, contender string) (Result, error) {
	balanced, err := t.balancedResource()
	if err != nil {
		return Result{}, err
	}
	events, err := t.finalEvents(ctx, contender)
	if err != nil {
		return Result{}, err
	}
	metrics, err := t.scheduler.Metrics(ctx)
	if err != nil {
		return Result{}, err
	}
	t.scheduler.Kill()

	result, placed := t.observe(contender, balanced)
	usage := t.scheduler.Usage()
	result.CPU, result.PeakMemory, result.Events = usage.CPU.Seconds(), usage.PeakMemory, events
	result.MeanCycle = mean(metrics, "scheduler_scheduling_algorithm_duration_seconds")
	switch t.Arrival {
	case Deployments:
		result.Harm = harmOf(t.scenario.Nodes, placed)
	case Rollout:
		result.Rolled, result.Preempted = t.rolled(placed), 0
	case BehindBacklog:
		result.Preempted = 0
	}
	if contender == Makespan {
		result.Planning = t.planning(ctx, metrics, placed)
		result.Preempted -= result.Planning.Moves
	}
	return result, nil
}

// observe returns what the watch has seen, and the placed pods in the order of their binds.
func (t *trial) observe(contender string, balanced v1.ResourceName) (Result, []testbed.PodRecord) {
	var pods []*v1.Pod
	var placed []testbed.PodRecord
	for _, record := range t.pods.Records() {
		if !record.Deleted.IsZero() {
			continue
		}
		pods = append(pods, record.Pod)
		if wasPending(record.Pod) && testbed.IsBound(record.Pod) {
			placed = append(placed, record)
		}
	}
	slices.SortStableFunc(placed, func(a, b testbed.PodRecord) int { return a.Bound.Compare(b.Bound) })

	outcome, counts := testbed.Measure(t.scenario.Nodes, pods, balanced, wasPending), t.pods.Counts()
	result := Result{
		Scheduler: contender, Unsettled: t.unsettled,
		Placed: outcome.Placed, Unplaced: outcome.Unplaced,
		Undecided: undecided(counts), Preempted: counts.Deleted, EverUnschedulable: counts.EverUnschedulable,
		Peak: outcome.Peak, Load: outcome.Load, Overcommitted: outcome.Overcommitted,
	}
	result.MemoryPeak = testbed.Measure(t.scenario.Nodes, pods, v1.ResourceMemory, wasPending).Peak
	result.setTimes(t.began, placed)
	for _, record := range placed {
		result.bound = append(result.bound, boundPod{types.NamespacedName{Namespace: record.Pod.Namespace, Name: record.Pod.Name}, record.Pod.Spec.NodeName})
	}
	return result, placed
}

func wasPending(pod *v1.Pod) bool { return pod.Spec.SchedulerName == testbed.SchedulerName }

// setTimes takes the placed pods in the order of their binds. It leaves out those that were running from the start.
func (r *Result) setTimes(began time.Time, placed []testbed.PodRecord) {
	placed = slices.DeleteFunc(slices.Clone(placed), func(record testbed.PodRecord) bool { return record.Bound.Before(began) })
	if len(placed) == 0 {
		return
	}
	waits := make([]float64, len(placed))
	var steady []float64
	for i, record := range placed {
		waits[i] = min(record.Bound.Sub(record.Created), record.Bound.Sub(began)).Seconds()
		if record.Created.Sub(began) > firstWindow {
			steady = append(steady, waits[i])
		}
	}
	if len(steady) > 0 {
		r.SteadyWait = Percentile(steady, 50)
	}
	r.FirstBind = placed[0].Bound.Sub(began).Seconds()
	r.LastBind = placed[len(placed)-1].Bound.Sub(began).Seconds()
	r.MedianWait, r.P99Wait, r.WorstWait = Percentile(waits, 50), Percentile(waits, 99), slices.Max(waits)
}

func (t *trial) planning(ctx context.Context, metrics testbed.Metrics, placed []testbed.PodRecord) *Planning {
	planning := &Planning{
		Batches:     int(metrics.Sum("makespan_batch_size_count")),
		Seconds:     metrics.Sum("makespan_solve_duration_seconds_sum"),
		MeanHold:    mean(metrics, "makespan_hold_duration_seconds"),
		Repairs:     int(metrics.Sum("makespan_repairs_total")),
		Fallbacks:   int(metrics.Sum("makespan_fallbacks_total")),
		Moves:       int(metrics.Sum("makespan_moves_total")),
		FailedMoves: int(metrics.Sum("makespan_move_failures_total")),
	}
	if len(placed) > 0 {
		// The scheduler has ended, so the event exists by now or never will.
		ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
		defer cancel()
		planning.Event, _ = t.cluster.WaitEvent(ctx, placed[0].Pod, "Planned")
	}
	return planning
}

func mean(metrics testbed.Metrics, histogram string) float64 {
	return metrics.Sum(histogram+"_sum") / max(1, metrics.Sum(histogram+"_count"))
}

// Percentile returns the least of the values that the given percentage of them
// do not exceed. There must be at least one.
func Percentile(values []float64, percent float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[max(0, int(math.Ceil(percent*float64(len(sorted))/100))-1)]
}
