package cluster

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	v1 "k8s.io/api/core/v1"
	utilerrors "k8s.io/apimachinery/pkg/util/errors"
	"k8s.io/kubernetes/pkg/apis/core"
	corev1 "k8s.io/kubernetes/pkg/apis/core/v1"
	"k8s.io/kubernetes/plugin/pkg/admission/limitranger"
)

// defaultResources gives a pod the defaults of its namespace's LimitRanges. It returns why
// the pod is invalid with them, if it is: a default limit may be below the pod's own request.
func (a *admission) defaultResources(pod *v1.Pod) (refusal string) {
	for _, limits := range a.limitRanges[pod.Namespace] {
		for _, item := range limits.Spec.Limits {
			if item.Type != v1.LimitTypeContainer {
				continue
			}
			for _, containers := range [][]v1.Container{pod.Spec.Containers, pod.Spec.InitContainers} {
				for i := range containers {
					resources := &containers[i].Resources
					for _, name := range slices.Sorted(maps.Keys(item.Default)) {
						_, hasLimit := resources.Limits[name]
						if request, limit := resources.Requests[name], item.Default[name]; !hasLimit && request.Cmp(limit) > 0 {
							refusal = sayRefused("it", limits, fmt.Sprintf("the default %s limit is %s, but request is %s", name, &limit, &request))
						}
					}
					resources.Limits = withDefaults(resources.Limits, item.Default)
					resources.Requests = withDefaults(resources.Requests, item.DefaultRequest)
				}
			}
		}
	}
	return refusal
}

// checkLimits returns why a LimitRange refuses a pod, or nothing.
func (a *admission) checkLimits(pod *v1.Pod) (refusal string) {
	var internal core.Pod
	if len(a.limitRanges[pod.Namespace]) == 0 || corev1.Convert_v1_PodSpec_To_core_PodSpec(&pod.Spec, &internal.Spec, nil) != nil {
		return ""
	}
	for _, limits := range a.limitRanges[pod.Namespace] {
		if err := limitranger.PodValidateLimitFunc(limits, &internal); err != nil {
			return sayRefused("it", limits, sayAll(err))
		}
	}
	return ""
}

// checkClaimLimits returns why a LimitRange refuses a pod's new claim, or nothing.
func (a *admission) checkClaimLimits(claim *v1.PersistentVolumeClaim) (refusal string) {
	var internal core.PersistentVolumeClaim
	if len(a.limitRanges[claim.Namespace]) == 0 || corev1.Convert_v1_PersistentVolumeClaim_To_core_PersistentVolumeClaim(claim, &internal, nil) != nil {
		return ""
	}
	for _, limits := range a.limitRanges[claim.Namespace] {
		if err := limitranger.PersistentVolumeClaimValidateLimitFunc(limits, &internal); err != nil {
			return sayRefused("its volume claim", limits, sayAll(err))
		}
	}
	return ""
}

func sayRefused(what string, limits *v1.LimitRange, why string) string {
	return fmt.Sprintf("the API server would refuse %s, for LimitRange %s/%s: %s", what, limits.Namespace, limits.Name, why)
}

// sayAll sorts upstream's complaints, which come in the order of a map.
func sayAll(err error) string {
	aggregate, ok := err.(utilerrors.Aggregate) //nolint:errorlint // Upstream returns it unwrapped.
	if !ok {
		return err.Error()
	}
	var all []string
	for _, one := range aggregate.Errors() {
		all = append(all, strings.Join(strings.Fields(one.Error()), " "))
	}
	slices.Sort(all)
	return strings.Join(slices.Compact(all), "; ")
}
