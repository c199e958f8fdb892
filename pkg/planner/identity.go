package planner

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/census"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
)

// Most of a pod's labels do not matter, and some differ for every pod of a workload.
// So each function that reads pods here adds to keys the labels that they select by.

// readShapes numbers the pods' shapes.
func readShapes(pods []*v1.Pod, keys sets.Set[string]) (shapes []int) {
	numbers := map[string]int{}
	for _, pod := range pods {
		shape := probe.Shape(pod)
		if _, ok := numbers[shape]; !ok {
			numbers[shape] = len(numbers)
			// A term that does not parse is reported with the pod's class.
			info, _ := framework.NewPodInfo(pod)
			census.NoteTermKeys(keys, info)
			census.NoteSpreadKeys(keys, info)
		}
		shapes = append(shapes, numbers[shape])
	}
	return shapes
}

// replicas is the selector of a pod's default spread, if it has one.
type replicas struct {
	selector labels.Selector
	key      string
}

// readReplicas finds each pod's default spread. That takes a look at every Service of
// its namespace, so a pod that is like the last of its controller gets that one's answer.
func (p *planning) readReplicas(pods []*v1.Pod, keys sets.Set[string]) []replicas {
	type family struct{ namespace, kind, name string }
	all, last := make([]replicas, len(pods)), map[family]int{}
	for i, pod := range pods {
		if len(pod.Spec.TopologySpreadConstraints) > 0 {
			continue
		}
		f := family{namespace: pod.Namespace}
		if owner := metav1.GetControllerOfNoCopy(pod); owner != nil {
			f.kind, f.name = owner.APIVersion+owner.Kind, owner.Name
		}
		if j, ok := last[f]; ok && maps.Equal(pod.Labels, pods[j].Labels) {
			all[i] = all[j]
			continue
		}
		last[f] = i
		if selector := p.scoring.DefaultSelector(pod); selector != nil {
			all[i] = replicas{selector, selector.String()}
			census.NoteKeys(keys, selector)
		}
	}
	return all
}

func (p *planning) noteRunningKeys(keys sets.Set[string]) error {
	nodes, err := p.profile.SnapshotSharedLister().NodeInfos().HavePodsWithAffinityList()
	if err != nil {
		return fmt.Errorf("listing the nodes whose pods have affinity: %w", err)
	}
	for _, node := range nodes {
		for _, pod := range node.GetPodsWithAffinity() {
			census.NoteTermKeys(keys, pod)
		}
	}
	return nil
}

// identity is a pod's namespace, and those of its labels that matter.
func identity(pod *v1.Pod, labelKeys []string) string {
	var pairs []string
	for key, value := range pod.Labels {
		if _, matters := slices.BinarySearch(labelKeys, key); matters {
			pairs = append(pairs, strconv.Quote(key)+strconv.Quote(value))
		}
	}
	if pairs == nil {
		return pod.Namespace
	}
	slices.Sort(pairs)
	return fmt.Sprint(pod.Namespace, pairs)
}
