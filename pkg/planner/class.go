package planner

import (
	"cmp"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/sets"
	schedhelper "k8s.io/component-helpers/scheduling/corev1"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/wishes"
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
	wishes.Asked
}

type classKey struct {
	shape int
	// identity is the namespace, and the labels that some rule selects by.
	identity string
	// replicas is the selector of the default spread.
	replicas  string
	standing  standing
	group     string
	nominated string
}

// standing decides who is left out.
type standing struct {
	expected bool
	priority int32
	// nominated pods have room already, and no other node can serve a daemon.
	nominated, daemon bool
	age               int
}

func (a standing) compare(b standing) int {
	return cmp.Or(trueFirst(b.expected, a.expected), cmp.Compare(b.priority, a.priority),
		trueFirst(a.nominated, b.nominated), trueFirst(a.daemon, b.daemon), cmp.Compare(b.age, a.age))
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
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
	keys := sets.New[string]()
	shapes, replicas := readShapes(pods, keys), p.readReplicas(pods, keys)
	if err := p.noteRunningKeys(keys); err != nil {
		return err
	}
	labelKeys := sets.List(keys)

	byKey := map[classKey]*class{}
	for i, pod := range p.batch.Pods {
		key := classKey{shape: shapes[i], identity: identity(pod.Pod, labelKeys), replicas: replicas[i].key, group: pod.Group}
		key.standing = standing{priority: schedhelper.PodPriority(pod.Pod), daemon: workload.IsDaemon(pod.Pod), age: pod.Age}
		if _, ok := p.nodeNamed(pod.Status.NominatedNodeName); ok {
			key.nominated, key.standing = pod.Status.NominatedNodeName, standing{priority: key.standing.priority, nominated: true}
		}
		c := byKey[key]
		if c == nil {
			c = p.newClass(key, pod.Pod, replicas[i].selector)
			byKey[key] = c
		}
		c.pods, p.arrivals = append(c.pods, pod), append(p.arrivals, c)
		p.startAt(c, pod.Node, 1)
	}
	for i, expected := range p.batch.Expected {
		if template := expected.Template; expected.Count > 0 {
			key := classKey{identity: identity(template, labelKeys), standing: standing{expected: true, priority: schedhelper.PodPriority(template)}}
			c := p.newClass(key, template, replicas[len(p.batch.Pods)+i].selector)
			c.expected = i
			for _, slot := range expected.Slots {
				p.startAt(c, slot.Node, slot.Count)
			}
		}
	}
	slices.SortStableFunc(p.classes, func(a, b *class) int { return a.standing.compare(b.standing) })
	return nil
}

func (p *planning) newClass(key classKey, sample *v1.Pod, replicas labels.Selector) *class {
	c := &class{classKey: key, Asked: wishes.Asked{Replicas: replicas}}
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
