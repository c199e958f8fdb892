package probe

import (
	"reflect"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/component-helpers/scheduling/corev1/nodeaffinity"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/apis/config"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	pluginhelper "k8s.io/kubernetes/pkg/scheduler/framework/plugins/helper"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"
)

// Scoring is how a profile's score plugins are set up.
type Scoring struct {
	// Points is the most that each plugin gives a node. It is zero for one that is off.
	Points map[string]float64
	// DefaultSpread applies to pods that have no spread constraint of their own.
	// With SystemSpread it is upstream's own, which needs no node to have its labels.
	DefaultSpread []v1.TopologySpreadConstraint
	SystemSpread  bool
	// IgnoresRunningTerms is InterPodAffinity's ignorePreferredTermsOfExistingPods.
	IgnoresRunningTerms bool

	addedAffinity *nodeaffinity.PreferredSchedulingTerms
	profile       framework.Framework
}

// ReadScoring reads a profile's settings.
func ReadScoring(profile framework.Framework) *Scoring {
	s := &Scoring{Points: map[string]float64{}, profile: profile}
	for _, plugin := range profile.ListPlugins().Score.Enabled {
		s.Points[plugin.Name] = float64(plugin.Weight) * float64(fwk.MaxScore)
	}
	if s.Points[names.PodTopologySpread] > 0 {
		s.DefaultSpread = setting[[]v1.TopologySpreadConstraint](profile, names.PodTopologySpread, "defaultConstraints")
		s.SystemSpread = setting[bool](profile, names.PodTopologySpread, "systemDefaulted")
	}
	if s.Points[names.NodeAffinity] > 0 {
		s.addedAffinity = setting[*nodeaffinity.PreferredSchedulingTerms](profile, names.NodeAffinity, "addedPrefSchedTerms")
	}
	s.IgnoresRunningTerms = setting[config.InterPodAffinityArgs](profile, names.InterPodAffinity, "args").IgnorePreferredTermsOfExistingPods
	return s
}

// setting reads a field of one of the profile's plugins, or returns the zero value. The
// framework has no way to ask for another plugin's arguments. A test pins each field,
// so that a new version of Kubernetes cannot rename one unnoticed.
func setting[T any](profile framework.Framework, plugin, name string) (value T) {
	for _, candidate := range profile.EnqueueExtensions() {
		if instance := reflect.Indirect(reflect.ValueOf(candidate)); candidate.Name() == plugin && instance.Kind() == reflect.Struct {
			if field := instance.FieldByName(name); field.CanAddr() {
				value, _ = reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem().Interface().(T)
			}
		}
	}
	return value
}

// DefaultSelector selects the pods among which the default spread places a pod: those of
// its Services and its controller. It is nil if that spread does not apply.
func (s *Scoring) DefaultSelector(pod *v1.Pod) labels.Selector {
	if len(s.DefaultSpread) == 0 || len(pod.Spec.TopologySpreadConstraints) > 0 || len(pod.Labels) == 0 {
		return nil
	}
	core, apps := s.profile.SharedInformerFactory().Core().V1(), s.profile.SharedInformerFactory().Apps().V1()
	selector := pluginhelper.DefaultSelector(pod, core.Services().Lister(), core.ReplicationControllers().Lister(), apps.ReplicaSets().Lister(), apps.StatefulSets().Lister())
	if selector.Empty() {
		return nil
	}
	return selector
}
