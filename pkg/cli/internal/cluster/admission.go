package cluster

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	v1 "k8s.io/api/core/v1"
	nodev1 "k8s.io/api/node/v1"
	schedulingv1 "k8s.io/api/scheduling/v1"
	systemclasses "k8s.io/kubernetes/pkg/apis/scheduling/v1"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/internal/workload"
)

// admission does to a new pod what the API server's default admission plugins
// would. Where they would refuse the pod for a class that the input lacks, it
// warns instead: dumps often leave classes out.
type admission struct {
	priorities      map[string]*schedulingv1.PriorityClass
	defaultPriority *schedulingv1.PriorityClass
	runtimes        map[string]*nodev1.RuntimeClass
	limitRanges     map[string][]*v1.LimitRange
	// missing maps each warning to the first pod that caused it.
	missing map[string]string
}

func newAdmission(objects []manifest.Object) *admission {
	a := &admission{
		priorities:  map[string]*schedulingv1.PriorityClass{},
		runtimes:    map[string]*nodev1.RuntimeClass{},
		limitRanges: map[string][]*v1.LimitRange{},
		missing:     map[string]string{},
	}
	for _, class := range append(systemclasses.SystemPriorityClasses(), manifest.All[*schedulingv1.PriorityClass](objects)...) {
		a.priorities[class.Name] = class
		if class.GlobalDefault && (a.defaultPriority == nil || class.Value < a.defaultPriority.Value) {
			a.defaultPriority = class
		}
	}
	for _, class := range manifest.All[*nodev1.RuntimeClass](objects) {
		a.runtimes[class.Name] = class
	}
	for _, limits := range manifest.All[*v1.LimitRange](objects) {
		a.limitRanges[limits.Namespace] = append(a.limitRanges[limits.Namespace], limits)
	}
	return a
}

// admit changes pod, but nothing that its spec may share with other pods. It returns
// why the pod would be refused, or nothing.
func (a *admission) admit(pod *v1.Pod) (refusal string) {
	if len(a.limitRanges[pod.Namespace]) > 0 || pod.Spec.RuntimeClassName != nil {
		pod.Spec = *pod.Spec.DeepCopy()
		refusal = a.defaultResources(pod)
		a.applyRuntimeClass(pod)
	}
	a.resolvePriority(pod)
	if pod.Spec.NodeName == "" {
		tolerateOutages(pod)
	}
	workload.Prepare(pod)
	return cmp.Or(a.checkLimits(pod), refusal)
}

func (a *admission) applyRuntimeClass(pod *v1.Pod) {
	name := ptr.Deref(pod.Spec.RuntimeClassName, "")
	class := a.runtimes[name]
	if class == nil {
		if name != "" && pod.Spec.Overhead == nil {
			a.miss(pod, fmt.Sprintf("spec.runtimeClassName: RuntimeClass %s is not in the input, so its overhead and node selector are not counted", name))
		}
		return
	}
	if class.Overhead != nil {
		pod.Spec.Overhead = class.Overhead.PodFixed
	}
	if class.Scheduling != nil {
		pod.Spec.NodeSelector = withDefaults(pod.Spec.NodeSelector, class.Scheduling.NodeSelector)
		pod.Spec.Tolerations = append(pod.Spec.Tolerations, class.Scheduling.Tolerations...)
	}
}

func (a *admission) resolvePriority(pod *v1.Pod) {
	if pod.Spec.Priority != nil {
		return
	}
	class := a.defaultPriority
	if name := pod.Spec.PriorityClassName; name != "" {
		if class = a.priorities[name]; class == nil {
			a.miss(pod, fmt.Sprintf("spec.priorityClassName: PriorityClass %s is not in the input, so the priority is 0", name))
		}
	}
	if class != nil {
		pod.Spec.Priority = &class.Value
	}
}

// outageTolerations are what the DefaultTolerationSeconds plugin adds.
var outageTolerations = []v1.Toleration{
	{Key: v1.TaintNodeNotReady, Operator: v1.TolerationOpExists, Effect: v1.TaintEffectNoExecute, TolerationSeconds: ptr.To[int64](300)},
	{Key: v1.TaintNodeUnreachable, Operator: v1.TolerationOpExists, Effect: v1.TaintEffectNoExecute, TolerationSeconds: ptr.To[int64](300)},
}

func tolerateOutages(pod *v1.Pod) {
	given := pod.Spec.Tolerations
	if len(given) == 0 {
		pod.Spec.Tolerations = outageTolerations
		return
	}
	for _, outage := range outageTolerations {
		if !slices.ContainsFunc(given, func(t v1.Toleration) bool {
			return (t.Key == outage.Key || t.Key == "") && (t.Effect == outage.Effect || t.Effect == "")
		}) {
			pod.Spec.Tolerations = append(slices.Clip(pod.Spec.Tolerations), outage)
		}
	}
}

func (a *admission) miss(pod *v1.Pod, warning string) {
	if a.missing[warning] == "" {
		a.missing[warning] = Name(pod)
	}
}

func (a *admission) warnings() []string {
	var warnings []string
	for _, warning := range slices.Sorted(maps.Keys(a.missing)) {
		warnings = append(warnings, "Pod "+a.missing[warning]+": "+warning)
	}
	return warnings
}
