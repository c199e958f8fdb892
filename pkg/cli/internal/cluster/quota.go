package cluster

import (
	"strings"

	v1 "k8s.io/api/core/v1"
	apiadmission "k8s.io/apiserver/pkg/admission"
	"k8s.io/apiserver/pkg/admission/plugin/resourcequota"
	quota "k8s.io/apiserver/pkg/quota/v1"
	evaluators "k8s.io/kubernetes/pkg/quota/v1/evaluator/core"
	"k8s.io/utils/clock"

	"github.com/makespan-scheduler/makespan/internal/manifest"
)

// enforceQuotas refuses the new pods that their namespace has no quota left for, in the
// order of the input. It counts what is used from the pods, since a rollout outdates the status.
func (b *builder) enforceQuotas() {
	evaluator := evaluators.NewPodEvaluator(nil, clock.RealClock{})
	quotas := map[string][]v1.ResourceQuota{}
	for _, given := range manifest.All[*v1.ResourceQuota](b.objects) {
		q := *given
		q.Status = v1.ResourceQuotaStatus{Hard: q.Spec.Hard, Used: quota.Subtract(q.Spec.Hard, q.Spec.Hard)}
		quotas[q.Namespace] = append(quotas[q.Namespace], q)
	}
	var arriving []*v1.Pod
	for _, pod := range b.pods {
		refusal, isNew := b.refusals[pod]
		switch {
		case len(quotas[pod.Namespace]) == 0 || refusal != "":
		case isNew:
			arriving = append(arriving, pod)
		default:
			charge(evaluator, quotas[pod.Namespace], pod)
		}
	}
	for _, pod := range arriving {
		request := apiadmission.NewAttributesRecord(pod, nil, v1.SchemeGroupVersion.WithKind("Pod"), pod.Namespace, "",
			v1.SchemeGroupVersion.WithResource("pods"), "", apiadmission.Create, nil, false, nil)
		if charged, err := resourcequota.CheckRequest(quotas[pod.Namespace], request, evaluator, nil); err == nil {
			quotas[pod.Namespace] = charged
		} else if _, why, forbidden := strings.Cut(err.Error(), " is forbidden: "); forbidden {
			b.refusals[pod] = "the API server would refuse it, for a ResourceQuota: " + why
		}
	}
}

func charge(evaluator quota.Evaluator, quotas []v1.ResourceQuota, pod *v1.Pod) {
	usage, err := evaluator.Usage(pod)
	for i := 0; err == nil && i < len(quotas); i++ {
		if matches, _ := evaluator.Matches(&quotas[i], pod); matches {
			quotas[i].Status.Used = quota.Add(quotas[i].Status.Used, usage)
		}
	}
}
