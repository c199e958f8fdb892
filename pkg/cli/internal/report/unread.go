package report

import (
	"maps"
	"slices"
	"strings"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/cluster"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

// Skipped is the objects of a kind that is not simulated, and may stand for pods.
type Skipped struct {
	Group   string   `json:"group"`
	Kind    string   `json:"kind"`
	Objects []string `json:"objects"`
}

func skippedOf(c *cluster.Cluster) []Skipped {
	all := []Skipped{}
	for _, unread := range c.Unread {
		all = append(all, Skipped{unread.Group, unread.Kind, unread.Objects})
	}
	return all
}

// saySkipped names every kind as kubectl takes it, such as Kafka.kafka.strimzi.io. It is empty if there is none.
func (p *Plan) saySkipped() string {
	var kinds []string
	for _, unread := range p.cluster.Unread {
		kinds = append(kinds, unread.String()+pick(len(unread.Objects) == 1, "", " ("+terminal.Number(len(unread.Objects))+")"))
	}
	if len(kinds) == 0 {
		return ""
	}
	return strings.Join(kinds, ", ") + ": not simulated, so pods that a controller would create for " + pick(len(kinds) == 1, "this kind", "these kinds") + " are not in the plan."
}

// sayWhyEmpty accounts for all that a cluster without pending pods does have.
func sayWhyEmpty(c *cluster.Cluster) string {
	var parts []string
	if len(c.Unread) > 0 {
		parts = append(parts, "The skipped kinds have no pods until their controller runs; plan the pods or workloads that it creates.")
	}
	idle := map[string][]string{}
	for _, workload := range c.Idle {
		idle[workload.Why] = append(idle[workload.Why], workload.Workload.String())
	}
	ignored := map[string][]string{}
	for _, pod := range slices.Sorted(maps.Keys(c.Ignored)) {
		ignored[c.Ignored[pod]] = append(ignored[c.Ignored[pod]], "pod "+pod)
	}
	parts = slices.Concat(parts, sayFew(idle), sayFew(ignored))
	if running := len(c.Running); running > 0 {
		parts = append(parts, terminal.Count(running, "pod")+pick(running == 1, " has", " have")+" a node already.")
	}
	if len(c.Batch.Expected) > 0 {
		parts = append(parts, "The expected pods do not exist yet.")
	}
	if len(parts) == 0 {
		return "The input has no pod, and no workload that would create one."
	}
	return strings.Join(parts, " ")
}

// sayFew has a sentence for each of a few predicates, like "Job ml/a is suspended; the same goes for 2 more."
func sayFew(subjectsOf map[string][]string) (sentences []string) {
	const few = 4
	for _, predicate := range slices.Sorted(maps.Keys(subjectsOf))[:min(few, len(subjectsOf))] {
		subjects := subjectsOf[predicate]
		others := pick(len(subjects) == 1, "", "; the same goes for "+terminal.Number(len(subjects)-1)+" more")
		sentences = append(sentences, sentence(subjects[0]+" "+predicate+others))
	}
	return sentences
}
