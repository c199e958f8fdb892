// Package config defines MakespanArgs, the options of the Makespan plugin.
//
// Importing it registers the kind with kube-scheduler's schemes, so that a
// KubeSchedulerConfiguration decodes, defaults and prints the arguments like
// those of a built-in plugin.
package config

import (
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
)

// MakespanArgs configures the Makespan plugin in one profile. After defaulting,
// only PodSizes and PackedResources can be nil.
type MakespanArgs struct {
	metav1.TypeMeta `json:",inline"`

	// QuietPeriod closes the window once no pod has arrived for this long.
	QuietPeriod *metav1.Duration `json:"quietPeriod,omitempty"`
	// MaxWait closes the window once its oldest pod has been held for this long.
	MaxWait *metav1.Duration `json:"maxWait,omitempty"`
	// AdaptiveWindow closes the window early where waiting gains little. It is on unless QuietPeriod or MaxWait is set.
	AdaptiveWindow *bool `json:"adaptiveWindow,omitempty"`
	// MaxBatchSize closes the window once it holds this many pods.
	MaxBatchSize *int32 `json:"maxBatchSize,omitempty"`
	// BalancedResource is the resource whose peak a plan lowers. Empty, which is
	// the default, means CPU and memory together.
	BalancedResource *v1.ResourceName `json:"balancedResource,omitempty"`
	// Preferences says whether the pods' preferences rank above the peak.
	Preferences *PreferenceRank `json:"preferences,omitempty"`
	// PackedResources names extended resources and DeviceClasses whose pods fill as few nodes as they can.
	PackedResources *[]string `json:"packedResources,omitempty"`
	// SolverTimeLimit bounds the search for a better plan, not the work for a valid one.
	SolverTimeLimit *metav1.Duration `json:"solverTimeLimit,omitempty"`
	// PodSizes names two sizes to which requests are rounded up for the promise.
	PodSizes *PodSizes `json:"podSizes,omitempty"`
	// MaxBindsInFlight bounds the bind requests that are under way at once.
	MaxBindsInFlight *int32 `json:"maxBindsInFlight,omitempty"`
	// ExpectedPods makes plans leave room for the pods that Jobs, ReplicaSets
	// and StatefulSets want and have not created yet.
	ExpectedPods *bool `json:"expectedPods,omitempty"`
	// ExpectedPodsTimeout is how long a workload may create no pod and still count.
	ExpectedPodsTimeout *metav1.Duration `json:"expectedPodsTimeout,omitempty"`
	// Rebalance says when to move running pods.
	Rebalance *Rebalance `json:"rebalance,omitempty"`
}

// Rebalance is off unless MakeRoom is true or PeakPercent is set.
type Rebalance struct {
	// MakeRoom moves running pods to place pending ones.
	MakeRoom bool `json:"makeRoom,omitempty"`
	// PeakPercent is the share of allocatable to bring every node under. It stays nil if it is not set.
	PeakPercent *float64 `json:"peakPercent,omitempty"`
	// MinPodAge is how old a pod must be to be moved.
	MinPodAge *metav1.Duration `json:"minPodAge,omitempty"`
	// MaxMovesPerMinute bounds the evictions in any minute.
	MaxMovesPerMinute *int32 `json:"maxMovesPerMinute,omitempty"`
	// DryRun reports moves and makes none.
	DryRun bool `json:"dryRun,omitempty"`
}

// PreferenceRank is where a plan ranks the pods' preferences.
type PreferenceRank string

// Honor ranks preferences above the peak, and TieBreak below it.
const (
	Honor    PreferenceRank = "Honor"
	TieBreak PreferenceRank = "TieBreak"
)

// PodSizes is two amounts of the balanced resource, or of CPU if none is named.
type PodSizes struct {
	Small resource.Quantity `json:"small"`
	Big   resource.Quantity `json:"big"`
}

// DeepCopyObject implements runtime.Object.
func (a *MakespanArgs) DeepCopyObject() runtime.Object {
	out := &MakespanArgs{
		TypeMeta:            a.TypeMeta,
		QuietPeriod:         clone(a.QuietPeriod),
		MaxWait:             clone(a.MaxWait),
		MaxBatchSize:        clone(a.MaxBatchSize),
		BalancedResource:    clone(a.BalancedResource),
		Preferences:         clone(a.Preferences),
		SolverTimeLimit:     clone(a.SolverTimeLimit),
		MaxBindsInFlight:    clone(a.MaxBindsInFlight),
		ExpectedPods:        clone(a.ExpectedPods),
		ExpectedPodsTimeout: clone(a.ExpectedPodsTimeout),
	}
	out.AdaptiveWindow = clone(a.AdaptiveWindow)
	if a.PackedResources != nil {
		out.PackedResources = new(slices.Clone(*a.PackedResources))
	}
	if out.Rebalance = clone(a.Rebalance); out.Rebalance != nil {
		r := out.Rebalance
		r.PeakPercent, r.MinPodAge, r.MaxMovesPerMinute = clone(r.PeakPercent), clone(r.MinPodAge), clone(r.MaxMovesPerMinute)
	}
	if a.PodSizes != nil {
		out.PodSizes = &PodSizes{Small: a.PodSizes.Small.DeepCopy(), Big: a.PodSizes.Big.DeepCopy()}
	}
	return out
}

func clone[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}
