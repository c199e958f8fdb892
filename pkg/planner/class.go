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
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/claims"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/probe"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/wishes"
)

// class is pods that may swap places, or the expected pods of one workload.
type class struct {
	classKey
	// sample is any one of the pods, without the claims that demand describes. That is nil if it has none.
	sample *framework.PodInfo
	demand *claims.Demand
	// pods are in order of arrival. If there are none, expected indexes Batch.Expected.
	pods     []Pod
	expected int
	start    []model.Share

	probe.Verdict
	wishes.Asked
}

type classKey struct {
	shape  int
	claims string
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
	pods, standings := p.queued()
	demands := p.readClaims(pods, standings)
	for i, d := range demands {
		if d != nil {
			pods[i] = d.Bare
		}
	}
	keys := sets.New[string]()
	shapes, replicas := readShapes(pods, keys), p.readReplicas(pods, keys)
	if err := p.noteRunningKeys(keys); err != nil {
		return err
	}
	labelKeys := sets.List(keys)

	byKey := map[classKey]*class{}
	for i, pod := range p.batch.Pods {
		key := classKey{shape: shapes[i], identity: identity(pod.Pod, labelKeys), replicas: replicas[i].key, standing: standings[i], group: pod.Group}
		if demands[i] != nil {
			key.claims = demands[i].Key
		}
		if key.standing.nominated {
			key.nominated = pod.Status.NominatedNodeName
		}
		c := byKey[key]
		if c == nil {
			c = p.newClass(key, pods[i], demands[i], replicas[i].selector)
			byKey[key] = c
		}
		c.pods, p.arrivals = append(c.pods, pod), append(p.arrivals, c)
		p.startAt(c, pod.Node, 1)
	}
	for i, expected := range p.batch.Expected {
		if at := len(p.batch.Pods) + i; expected.Count > 0 {
			c := p.newClass(classKey{identity: identity(pods[at], labelKeys), standing: standings[at]}, pods[at], demands[at], replicas[at].selector)
			c.expected = i
			for _, slot := range expected.Slots {
				p.startAt(c, slot.Node, slot.Count)
			}
		}
	}
	slices.SortStableFunc(p.classes, func(a, b *class) int { return a.standing.compare(b.standing) })
	return nil
}

// queued returns the batch's real pods and then its templates, each with its standing.
func (p *planning) queued() (pods []*v1.Pod, standings []standing) {
	for _, pod := range p.batch.Pods {
		s := standing{priority: schedhelper.PodPriority(pod.Pod)}
		if _, s.nominated = p.nodeNamed(pod.Status.NominatedNodeName); !s.nominated {
			s.daemon, s.age = workload.IsDaemon(pod.Pod), pod.Age
		}
		pods, standings = append(pods, pod.Pod), append(standings, s)
	}
	for _, expected := range p.batch.Expected {
		pods, standings = append(pods, expected.Template), append(standings, standing{expected: true, priority: schedhelper.PodPriority(expected.Template)})
	}
	return pods, standings
}

func (p *planning) newClass(key classKey, sample *v1.Pod, demand *claims.Demand, replicas labels.Selector) *class {
	c := &class{classKey: key, demand: demand, Asked: wishes.Asked{Replicas: replicas}}
	if sample.Spec.SchedulingGroup != nil && key.group == "" && !key.standing.expected {
		c.Unplannable = "its scheduling group has a topology or a parent, which only upstream's cycle knows"
	}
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
