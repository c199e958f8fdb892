package report

import (
	"fmt"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/offline"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

// Groups counts the PodGroups that need several of the pending pods at once.
type Groups struct {
	Complete int `json:"complete"`
	Total    int `json:"total"`
	// StrandedPods have a node, but too few of their group do.
	StrandedPods int `json:"strandedPods"`
}

func countGroups(groups []cluster.Group, placements []offline.Placement) Groups {
	counted := Groups{Total: len(groups)}
	placed := sets.New[*v1.Pod]()
	for i := 0; len(groups) > 0 && i < len(placements); i++ {
		placed.Insert(placements[i].Pod)
	}
	for _, group := range groups {
		members := 0
		for _, pod := range group.Pods {
			if placed.Has(pod) {
				members++
			}
		}
		if members >= group.Need {
			counted.Complete++
		} else {
			counted.StrandedPods += members
		}
	}
	return counted
}

// needsOfLeftOut has the Need of each pod's group, if none of that group is placed.
func needsOfLeftOut(groups []cluster.Group, unplaced []offline.Unplaced) map[*v1.Pod]int {
	needs, leftOut := map[*v1.Pod]int{}, sets.New[*v1.Pod]()
	for _, u := range unplaced {
		leftOut.Insert(u.Pod)
	}
	for _, group := range groups {
		if leftOut.HasAll(group.Pods...) {
			for _, pod := range group.Pods {
				needs[pod] = group.Need
			}
		}
	}
	return needs
}

func countDaemons(unplaced []offline.Unplaced) (count int) {
	for _, u := range unplaced {
		if workload.IsDaemon(u.Pod) {
			count++
		}
	}
	return count
}

func (g Groups) String() string {
	return terminal.Number(g.Complete) + " of " + terminal.Number(g.Total)
}

// sayGroups is empty if there are none.
func (p *Plan) sayGroups() string {
	if p.Groups.Total == 0 {
		return ""
	}
	text := p.Groups.String() + " complete"
	if p.KubeScheduler != nil {
		text += " (kube-scheduler: " + p.KubeScheduler.Groups.String() + ")"
	}
	return text
}

// sayCatch says what kube-scheduler's count of placed pods hides, or nothing.
func (p *Plan) sayCatch() string {
	theirs := p.KubeScheduler
	if theirs == nil {
		return ""
	}
	switch stranded := theirs.Groups.StrandedPods; {
	case stranded > 0 && stranded == len(theirs.Placements):
		return fmt.Sprintf("kube-scheduler's %s no group, and would hold the room in vain.", terminal.Count(stranded, "pod")+pick(stranded == 1, " completes", " complete"))
	case stranded > 0:
		return fmt.Sprintf("Of kube-scheduler's pods, %s no group, and would hold the room in vain.", terminal.Number(stranded)+pick(stranded == 1, " completes", " complete"))
	case theirs.unplacedDaemons > p.unplacedDaemons:
		return fmt.Sprintf("kube-scheduler leaves out %s, which no other node can serve.", terminal.Count(theirs.unplacedDaemons, "DaemonSet pod"))
	}
	return ""
}
