package planner

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	schedhelper "k8s.io/component-helpers/scheduling/corev1"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/rules"
)

// class is pods that may swap places, or the expected pods of one workload.
type class struct {
	classKey
	// sample is any one of the pods.
	sample *framework.PodInfo
	// pods are in order of arrival. If there are none, expected indexes Batch.Expected.
	pods     []Pod
	expected int
	start    []model.Share

	probe.Verdict
	preference []int32
}

type classKey struct {
	shape int
	// identity is the namespace, and the labels that some rule selects by.
	identity  string
	standing  standing
	group     string
	nominated string
}

// standing decides who is left out.
type standing struct {
	expected bool
	priority int32
	age      int
}

func (a standing) compare(b standing) int {
	if a.expected != b.expected {
		if a.expected {
			return 1
		}
		return -1
	}
	return cmp.Or(cmp.Compare(b.priority, a.priority), cmp.Compare(b.age, a.age))
}

// classify sorts the batch into classes, by rank and then by arrival.
func (p *planning) classify() error {
	pods := make([]*v1.Pod, 0, len(p.batch.Pods)+len(p.batch.Expected))
	for _, pod := range p.batch.Pods {
		pods = append(pods, pod.Pod)
	}
	for _, expected := range p.batch.Expected {
		pods = append(pods, expected.Template)
	}
	shapes, labelKeys, err := p.readShapes(pods)
	if err != nil {
		return err
	}

	byKey := map[classKey]*class{}
	for i, pod := range p.batch.Pods {
		key := classKey{shapes[i], identity(pod.Pod, labelKeys), standing{false, schedhelper.PodPriority(pod.Pod), pod.Age}, pod.Group, ""}
		if _, ok := p.nodeNamed(pod.Status.NominatedNodeName); ok {
			key.nominated, key.standing.age = pod.Status.NominatedNodeName, math.MaxInt
		}
		if byKey[key] == nil {
			byKey[key] = p.newClass(key, pod.Pod)
		}
		byKey[key].pods = append(byKey[key].pods, pod)
		p.startAt(byKey[key], pod.Node, 1)
	}
	for i, expected := range p.batch.Expected {
		if template := expected.Template; expected.Count > 0 {
			c := p.newClass(classKey{identity: identity(template, labelKeys), standing: standing{true, schedhelper.PodPriority(template), 0}}, template)
			c.expected = i
			for _, slot := range expected.Slots {
				p.startAt(c, slot.Node, slot.Count)
			}
		}
	}
	slices.SortStableFunc(p.classes, func(a, b *class) int { return a.standing.compare(b.standing) })
	return nil
}

// readShapes numbers the pods' shapes, and finds the label keys that matter. Most
// do not, and some differ for every pod of a workload.
func (p *planning) readShapes(pods []*v1.Pod) (shapes []int, labelKeys []string, err error) {
	keys, numbers := sets.New[string](), map[string]int{}
	for _, pod := range pods {
		shape := probe.Shape(pod)
		if _, ok := numbers[shape]; !ok {
			numbers[shape] = len(numbers)
			// A term that does not parse is reported with the pod's class.
			info, _ := framework.NewPodInfo(pod)
			rules.NoteLabelKeys(keys, info)
		}
		shapes = append(shapes, numbers[shape])
	}
	nodes, err := p.profile.SnapshotSharedLister().NodeInfos().HavePodsWithRequiredAntiAffinityList()
	if err != nil {
		return nil, nil, fmt.Errorf("listing the nodes with anti-affinity: %w", err)
	}
	for _, node := range nodes {
		for _, pod := range node.GetPodsWithRequiredAntiAffinity() {
			rules.NoteLabelKeys(keys, pod)
		}
	}
	return shapes, sets.List(keys), nil
}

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

func (p *planning) newClass(key classKey, sample *v1.Pod) *class {
	c := &class{classKey: key}
	var err error
	if c.sample, err = framework.NewPodInfo(sample); err != nil {
		c.Unplannable = fmt.Sprintf("its affinity is not valid: %v", err)
	}
	p.classes = append(p.classes, c)
	return c
}

func (p *planning) startAt(c *class, node string, count int) {
	if n, ok := p.nodeNamed(node); ok {
		c.start = append(c.start, model.Share{Node: n, Count: count})
	}
}
