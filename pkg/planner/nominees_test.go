package planner_test

import (
	"testing"

	v1 "k8s.io/api/core/v1"
	st "k8s.io/kubernetes/pkg/scheduler/testing"
)

// nominate queues a nominated pod, which is how the profile learns of its node.
func (c *cluster) nominate(p *st.PodWrapper) {
	if p.Status.NominatedNodeName != "" {
		c.must(c.profile.SharedInformerFactory().Core().V1().Pods().Informer().GetStore().Add(p.Obj()))
		c.queue.Add(c.Context(), p.SchedulerName(v1.DefaultSchedulerName).Obj())
	}
}

func TestAPodNominatedOutsideTheBatchKeepsItsRoom(t *testing.T) {
	c := setup{nodes: nodes{node("a", "16"), node("b", "2")}}.start(t)
	c.nominate(pod("preemptor", "15").NominatedNodeName("a"))
	if got := nodesByPod(c.plan(batchOf(pod("p", "2")), patient)); got["p"] != "b" {
		t.Errorf("placements: %v", got)
	}
}

func TestAWaitingNomineeKeepsItsHostPort(t *testing.T) {
	c := setup{nodes: nodes{node("a", "16"), node("b", "2")}, running: pods{pod("victim", "1", "memory", "64Gi").Node("a")}}.start(t)
	nominee, rival := pod("nominee", "1", "memory", "1Gi").NominatedNodeName("a"), pod("rival", "2")
	for _, p := range (pods{nominee, rival}) {
		p.Spec.Containers[0].Ports = []v1.ContainerPort{{HostPort: 80}}
	}
	c.nominate(nominee)
	if got := nodesByPod(c.plan(batchOf(nominee, rival), patient)); got["rival"] != "b" {
		t.Errorf("placements: %v", got)
	}
}

func TestANomineeKeepsItsRoomWhenItsGroupCannotBePlanned(t *testing.T) {
	c := setup{nodes: nodes{node("a", "4")}}.start(t)
	nominee := pod("nominee", "4").NominatedNodeName("a")
	c.nominate(nominee)
	batch := batchOf(nominee, pod("partner", "1").PVC("missing"), pod("other", "1"))
	batch.Pods[0].Group, batch.Pods[1].Group, batch.Groups = "g", "g", map[string]int{"g": 2}
	if got := nodesByPod(c.plan(batch, patient)); len(got) > 0 {
		t.Errorf("placements: %v", got)
	}
}

func TestANomineeDoesNotMakeAHigherPriorityUnplaceable(t *testing.T) {
	c := setup{nodes: nodes{node("a", "4")}}.start(t)
	c.nominate(pod("nominee", "4").NominatedNodeName("a"))
	result := c.plan(batchOf(pod("higher", "2").Priority(1), pod("equal", "2")), patient)
	if len(result.Unplanned) != 1 || result.Unplanned[0].Pod.Name != "higher" || len(result.Unplaced) != 1 {
		t.Errorf("unplanned %+v, unplaced %+v", result.Unplanned, result.Unplaced)
	}
}
