package probe

import (
	"context"
	"slices"

	v1 "k8s.io/api/core/v1"
	utilfeature "k8s.io/apiserver/pkg/util/feature"
	schedhelper "k8s.io/component-helpers/scheduling/corev1"
	"k8s.io/component-helpers/scheduling/corev1/nodeaffinity"
	"k8s.io/klog/v2"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/features"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Grade is the nodes to which a pod's preferences for nodes give the same raw scores.
type Grade struct {
	Nodes *model.NodeSet
	Raw
}

// Raw is a node's scores before upstream normalises them.
type Raw struct {
	// Taints counts the PreferNoSchedule taints that the pod does not tolerate.
	Taints int64
	// Affinity is the sum of the weights of the preferred terms that match.
	Affinity int64
}

// Grades sorts all nodes by how a pod likes them, other pods aside. It returns nil if
// the pod cannot tell any apart, and an error if its preferred terms do not parse.
func (p *Prober) Grades(ctx context.Context, pod *v1.Pod) ([]Grade, error) {
	var liked v1.PodSpec
	if p.softTaints {
		liked.Tolerations = pod.Spec.Tolerations
	}
	terms := preferredNodeTerms(pod)
	if p.scoring.Points[names.NodeAffinity] == 0 {
		terms = nil
	}
	if len(terms) == 0 && !p.softTaints && p.scoring.addedAffinity == nil {
		return nil, nil
	}
	liked.Affinity = &v1.Affinity{NodeAffinity: &v1.NodeAffinity{PreferredDuringSchedulingIgnoredDuringExecution: terms}}
	key := encode(&liked)
	if grades, ok := p.grades[key]; ok {
		return grades, nil
	}
	preferred, err := nodeaffinity.NewPreferredSchedulingTerms(terms)
	if err != nil {
		return nil, err
	}

	var grades []Grade
	logger, comparisons := klog.FromContext(ctx), utilfeature.DefaultFeatureGate.Enabled(features.TaintTolerationComparisonOperators)
	p.eachView(pod, func(asked int32, alike []int32) {
		p.Calls++
		node := p.nodes[asked].Node()
		raw := Raw{Affinity: preferred.Score(node) + p.scoring.addedScore(node)}
		for i := 0; p.softTaints && i < len(node.Spec.Taints); i++ {
			if taint := &node.Spec.Taints[i]; isSoft(*taint) && !schedhelper.TolerationsTolerateTaint(logger, pod.Spec.Tolerations, taint, comparisons) {
				raw.Taints++
			}
		}
		at := slices.IndexFunc(grades, func(grade Grade) bool { return grade.Raw == raw })
		if at < 0 {
			at, grades = len(grades), append(grades, Grade{model.NewNodeSet(len(p.nodes)), raw})
		}
		for _, n := range alike {
			grades[at].Nodes.Put(n, true)
		}
	})
	p.grades[key] = grades
	return grades, nil
}

// HasNodeTerms reports whether the profile scores a preferred node affinity for a pod.
func (s *Scoring) HasNodeTerms(pod *v1.Pod) bool {
	return s.Points[names.NodeAffinity] > 0 && (len(preferredNodeTerms(pod)) > 0 || s.addedAffinity != nil)
}

func (s *Scoring) addedScore(node *v1.Node) int64 {
	if s.addedAffinity == nil {
		return 0
	}
	return s.addedAffinity.Score(node)
}

func preferredNodeTerms(pod *v1.Pod) []v1.PreferredSchedulingTerm {
	if pod.Spec.Affinity == nil || pod.Spec.Affinity.NodeAffinity == nil {
		return nil
	}
	return pod.Spec.Affinity.NodeAffinity.PreferredDuringSchedulingIgnoredDuringExecution
}

func isSoft(taint v1.Taint) bool { return taint.Effect == v1.TaintEffectPreferNoSchedule }

func hasSoftTaint(node fwk.NodeInfo) bool {
	return slices.ContainsFunc(node.Node().Spec.Taints, isSoft)
}
