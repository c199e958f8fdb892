package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/hack/internal/trial"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const harmHelp = `Runs kubectl-makespan plan --compare on everyday clusters, and counts the harm in each
scheduler's placements. The peak is over CPU and memory.`

// hazard is what an everyday cluster puts at risk. count takes the nodes of one service's replicas.
type hazard struct {
	cluster, harm string
	count         func(nodes, replicas []*v1.Node) int
}

var hazards = []hazard{
	{"replicas", "Services stacked on a node", stackedBy(v1.LabelHostname)},
	{"apart", "Services stacked on a node", stackedBy(v1.LabelHostname)},
	{"zonal", "Services uneven over zones", stackedBy(v1.LabelTopologyZone)},
	{"spot", "Pods off the spot nodes", podsOn(func(node *v1.Node) bool { return node.Labels[scenario.CapacityLabel] != scenario.Spot })},
	{"leaving", "Pods on leaving nodes", podsOn(trial.IsUnwelcoming)},
	{"memory", "Services stacked on a node", stackedBy(v1.LabelHostname)},
}

func stackedBy(key string) func(nodes, replicas []*v1.Node) int {
	return func(nodes, replicas []*v1.Node) int {
		if trial.IsStacked(nodes, replicas, key) {
			return 1
		}
		return 0
	}
}

func podsOn(unwanted func(*v1.Node) bool) func(nodes, replicas []*v1.Node) int {
	return func(_, replicas []*v1.Node) (count int) {
		for _, node := range replicas {
			if unwanted(node) {
				count++
			}
		}
		return count
	}
}

type harmResult struct {
	Input         string  `json:"input"`
	Harm          string  `json:"harm"`
	Makespan      verdict `json:"makespan"`
	KubeScheduler verdict `json:"kubeScheduler"`
}

type verdict struct {
	Unplaced int     `json:"unplaced"`
	Harm     int     `json:"harm"`
	Peak     float64 `json:"peak"`
}

// outcome is one scheduler's part of the answer of plan --compare.
type outcome struct {
	Peak       float64
	Placements []struct{ Pod, Node string }
}

func harm(ctx context.Context, args []string) (err error) {
	var clusters []string
	for _, h := range hazards {
		clusters = append(clusters, h.cluster)
	}
	flags := newFlags("harm [flags] [INPUT...]", harmHelp)
	out := newReport(flags)
	out.Harms, err = measureOffline(ctx, out, parse(flags, args, clusters...), func(input, file string) (harmResult, error) {
		name, _, _ := strings.Cut(input, ":")
		if !slices.Contains(clusters, name) {
			return harmResult{}, fmt.Errorf("harm is defined only for %v", clusters)
		}
		s, err := scenario.Generate(input)
		if err != nil {
			return harmResult{}, err
		}
		var answer struct {
			outcome
			KubeScheduler outcome
		}
		_, err = kubectlMakespan(ctx, file, &answer, "plan", "--compare")
		h := hazards[slices.Index(clusters, name)]
		return harmResult{input, h.harm, h.judge(s, answer.outcome), h.judge(s, answer.KubeScheduler)}, err
	})
	if err != nil {
		return err
	}
	writeTable(os.Stdout, harmRows(out))
	return out.save()
}

func (h hazard) judge(s *scenario.Scenario, o outcome) verdict {
	nodes, services, replicas := map[string]*v1.Node{}, map[string]string{}, map[string][]*v1.Node{}
	for _, node := range s.Nodes {
		nodes[node.Name] = node
	}
	for _, pod := range s.Pending {
		services[testbed.Key(pod)] = pod.Labels[testbed.AppLabel]
	}
	for _, placed := range o.Placements {
		replicas[services[placed.Pod]] = append(replicas[services[placed.Pod]], nodes[placed.Node])
	}
	v := verdict{Unplaced: len(s.Pending) - len(o.Placements), Peak: o.Peak}
	for _, on := range replicas {
		v.Harm += h.count(s.Nodes, on)
	}
	return v
}

func (v verdict) String() string {
	text := fmt.Sprint(v.Harm, ", ", share(v.Peak))
	if v.Unplaced > 0 {
		text += fmt.Sprintf(", with %d unplaced", v.Unplaced)
	}
	return text
}

func harmRows(run *report) [][]string {
	rows := [][]string{{"Cluster", "Harm", "Makespan: harm, peak", "kube-scheduler: harm, peak"}}
	for _, r := range run.Harms {
		rows = append(rows, []string{code(r.Input), r.Harm, r.Makespan.String(), r.KubeScheduler.String()})
	}
	return rows
}
