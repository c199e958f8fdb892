package scenario

import (
	"math/rand/v2"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/component-helpers/scheduling/corev1/nodeaffinity"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// amounts are of CPU, memory, GPU shares and pods.
type amounts [4]int64

func amountsOf(list v1.ResourceList) amounts {
	return amounts{list.Cpu().MilliValue(), list.Memory().Value(), list.Name(gpuShare, "").Value(), list.Pods().Value()}
}

func (a amounts) minus(b amounts) amounts {
	for i := range a {
		a[i] -= b[i]
	}
	return a
}

// fragmented gives each pod of openb in turn the node that it leaves emptiest. Pods of one shape are a service.
func fragmented(dir string) (*Scenario, error) {
	trace, err := openb(dir)
	if err != nil {
		return nil, err
	}
	shapes, err := ShapesOf(trace.Pending)
	if err != nil {
		return nil, err
	}
	for _, shape := range shapes {
		for _, pod := range shape.Members {
			pod.Labels = map[string]string{testbed.AppLabel: shape.Pod.Name}
		}
	}
	s := &Scenario{Nodes: trace.Nodes, Replicated: true}
	shuffle(rand.New(rand.NewPCG(1, 1)), s.Nodes) // The trace's order would break every tie the same way.
	var sizes []amounts
	for _, node := range s.Nodes {
		sizes = append(sizes, amountsOf(node.Status.Allocatable))
	}
	free := slices.Clone(sizes)
	for _, pod := range trace.Pending {
		request, rule := amountsOf(testbed.Requests(pod)), nodeaffinity.GetRequiredNodeAffinity(pod)
		best, bestRoom := -1, -1.0
		for i, node := range s.Nodes {
			left := free[i].minus(request)
			room := float64(left[0])/float64(sizes[i][0]) + float64(left[1])/float64(sizes[i][1])
			if room > bestRoom && slices.Min(left[:]) >= 0 {
				if allowed, _ := rule.Match(node); allowed { // A rule that does not parse allows no node.
					best, bestRoom = i, room
				}
			}
		}
		if best < 0 {
			s.Pending = append(s.Pending, pod)
			continue
		}
		free[best] = free[best].minus(request)
		s.Running = append(s.Running, runOn(pod, s.Nodes[best].Name))
	}
	return s, nil
}
