package planner_test

import (
	"math"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// check holds a plan against upstream's filters and against its own claims.
func (c *cluster) check(batch planner.Batch, options planner.Options, result *planner.Result) {
	c.Helper()
	c.checkAccounts(batch, result)
	if result.Bound != nil && result.LowerBound > 0 {
		c.checkProof(result.Bound, result.LowerBound-1e-9, options.Resource == "")
	}
	proofs := sets.New[*planner.Proof](nil)
	for _, unplaced := range result.Unplaced {
		if !proofs.Has(unplaced.Proof) {
			proofs.Insert(unplaced.Proof)
			c.checkProof(unplaced.Proof, 1, false)
		}
	}

	for _, placement := range result.Placements {
		if c.feasible(placement.Pod, c.node(placement.Node)) == nil {
			c.Fatalf("upstream's filters refuse %s on %s", placement.Pod.Name, placement.Node)
		}
		defer c.assume(placement.Pod, placement.Node)()
	}
	grouped := sets.New[string]()
	for _, pod := range batch.Pods {
		if pod.Group != "" {
			grouped.Insert(pod.Name)
		}
	}
	for _, unplaced := range result.Unplaced {
		if nodes := c.feasible(unplaced.Pod, c.nodes...); nodes != nil && !grouped.Has(unplaced.Pod.Name) {
			c.Errorf("%s is left out (%s), but fits on %v", unplaced.Pod.Name, unplaced.Reason, nodes)
		}
	}
	if result.LowerBound > result.Peak || result.Optimal != (result.LowerBound == result.Peak) {
		c.Errorf("peak %v, lower bound %v, optimal %v", result.Peak, result.LowerBound, result.Optimal)
	}
	if promise := result.Promise; promise.Slack > result.Peak-result.LowerBound+1e-9 || result.PreferredBound < result.LowerBound || result.PreferredBound > result.Peak {
		c.Errorf("peak %v, lower bound %v, preferred bound %v, promise %+v", result.Peak, result.LowerBound, result.PreferredBound, promise)
	}
}

func (c *cluster) checkAccounts(batch planner.Batch, result *planner.Result) {
	c.Helper()
	mentions, placed := map[string]int{}, nodesByPod(result)
	for _, placement := range result.Placements {
		mentions[placement.Pod.Name]++
	}
	for _, unplaced := range result.Unplaced {
		mentions[unplaced.Pod.Name]++
	}
	for _, unplanned := range result.Unplanned {
		mentions[unplanned.Pod.Name]++
	}
	members := map[string]int{}
	for _, pod := range batch.Pods {
		if mentions[pod.Name] != 1 {
			c.Errorf("%s is in the result %d times", pod.Name, mentions[pod.Name])
		}
		if placed[pod.Name] != "" {
			members[pod.Group]++
		}
	}
	for group, count := range members {
		if count < batch.Groups[group] {
			c.Errorf("group %s has %d of %d pods placed", group, count, batch.Groups[group])
		}
	}
}

// checkProof redoes a proof's count from the pods and nodes, at a share of allocatable.
// With both, a node has no room for a pod that would take its CPU or its memory above that.
func (c *cluster) checkProof(proof *planner.Proof, share float64, both bool) {
	c.Helper()
	if proof.Expected > 0 {
		return
	}
	var need, have int64
	useful := sets.New[string]()
	for _, pod := range proof.Pods {
		requests := (&framework.PodInfo{Pod: pod}).CalculateResource().Resource
		request := amountOf(requests, 1, proof.Resource)
		need += max(1, request/proof.Unit)
		var unseen []fwk.NodeInfo
		for _, node := range c.nodes {
			tiedElsewhere := pod.Status.NominatedNodeName != "" && pod.Status.NominatedNodeName != node.Node().Name
			tooHot := both && (roomOn(node, v1.ResourceCPU, share) < requests.GetMilliCPU() || roomOn(node, v1.ResourceMemory, share) < requests.GetMemory())
			if !tiedElsewhere && !tooHot && !useful.Has(node.Node().Name) && roomOn(node, proof.Resource, share) >= request {
				unseen = append(unseen, node)
			}
		}
		useful.Insert(c.feasible(pod, unseen...)...)
	}
	for name := range useful {
		have += max(1, roomOn(c.node(name), proof.Resource, share)/proof.Unit)
		if !slices.Contains(proof.Nodes, name) {
			c.Errorf("the proof leaves out node %s", name)
		}
	}
	if need != proof.Need || have > proof.Have || proof.Have >= proof.Need {
		c.Errorf("the proof says need %d, have %d; we count %d and %d", proof.Need, proof.Have, need, have)
	}
}

func roomOn(node fwk.NodeInfo, name v1.ResourceName, share float64) int64 {
	allocatable := amountOf(node.GetAllocatable(), node.GetAllocatable().GetAllowedPodNumber(), name)
	return int64(math.Floor(share*float64(allocatable))) - amountOf(node.GetRequested(), len(node.GetPods()), name)
}

func amountOf(resource fwk.Resource, pods int, name v1.ResourceName) int64 {
	return resource.GetScalarResources()[name] + map[v1.ResourceName]int64{
		v1.ResourceCPU: resource.GetMilliCPU(), v1.ResourceMemory: resource.GetMemory(),
		v1.ResourceEphemeralStorage: resource.GetEphemeralStorage(), v1.ResourcePods: int64(pods),
	}[name]
}
