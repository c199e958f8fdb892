package history

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const (
	nodeMilliCPU = 16000
	nodeDevices  = 2
	zones        = 3
	// longestPause, between two steps, lets some windows close and keeps others open.
	longestPause = 120 * time.Millisecond
)

type step struct {
	name   string
	weight int
	take   func(*History, context.Context) error
}

var steps = []step{
	{"burst", 36, (*History).burst},
	{"urgent pods", 6, (*History).urgentPods},
	{"group", 8, (*History).group},
	{"claims", 8, (*History).claims},
	{"late claim", 3, (*History).lateClaim},
	{"Deployment", 6, (*History).deployment},
	{"Job", 3, (*History).job},
	{"rollout", 4, (*History).rollout},
	{"scaling", 4, (*History).scale},
	{"cordon", 4, (*History).cordon},
	{"node deletion", 2, (*History).replaceNode},
	{"restart", 2, (*History).restart},
}

// step takes one random step, and removes workloads until the rest are within the act's load.
func (h *History) step(ctx context.Context) error {
	var choices []step
	for _, s := range steps {
		if h.Restarts || s.name != "restart" {
			choices = append(choices, slices.Repeat([]step{s}, s.weight)...)
		}
	}
	s := pick(h, choices...)
	h.steps[s.name]++
	err := s.take(h, ctx)
	for err == nil && float64(h.demand()) > h.load*float64(h.Nodes*nodeMilliCPU) {
		err = h.removeWorkload(ctx)
	}
	if err != nil {
		return fmt.Errorf("in the step %q: %w", s.name, err)
	}
	time.Sleep(time.Duration(h.random.Int64N(int64(longestPause))))
	return nil
}

func pick[T any](h *History, choices ...T) T { return choices[h.random.IntN(len(choices))] }

func (h *History) oneIn(n int) bool { return h.random.IntN(n) == 0 }

func (h *History) name(kind string) string {
	h.serial++
	return fmt.Sprint(kind, h.serial)
}

func (h *History) zone() string { return fmt.Sprint("zone-", h.random.IntN(zones)) }

func (h *History) addNode(ctx context.Context) error {
	node := testbed.NewNode(h.name("node"), fmt.Sprint(nodeMilliCPU, "m")).Label(v1.LabelTopologyZone, h.zone()).Obj()
	h.nodes = append(h.nodes, node.Name)
	return errors.Join(h.cluster.CreateNodes(ctx, node), h.cluster.CreateDevices(ctx, node.Name, nodeDevices))
}

// replaceNode leaves the node's pods for settle to collect.
func (h *History) replaceNode(ctx context.Context) error {
	i := h.random.IntN(len(h.nodes))
	name := h.nodes[i]
	h.nodes = slices.Delete(h.nodes, i, i+1)
	return errors.Join(
		h.cluster.Client.CoreV1().Nodes().Delete(ctx, name, metav1.DeleteOptions{}),
		h.cluster.Client.ResourceV1().ResourceSlices().Delete(ctx, name, metav1.DeleteOptions{}),
		h.addNode(ctx))
}

// cordon cordons or uncordons one of a few nodes, as the node controller would: with a taint too.
func (h *History) cordon(ctx context.Context) error {
	patch := pick(h,
		`{"spec": {"unschedulable": true, "taints": [{"key": "node.kubernetes.io/unschedulable", "effect": "NoSchedule"}]}}`,
		`{"spec": {"unschedulable": false, "taints": null}}`)
	_, err := h.cluster.Client.CoreV1().Nodes().Patch(ctx, pick(h, h.nodes[:1+len(h.nodes)/6]...), types.MergePatchType, []byte(patch), metav1.PatchOptions{})
	return err
}

func (h *History) restart(ctx context.Context) error {
	if err := h.checkScheduler(); err != nil {
		return err
	}
	h.Scheduler.Kill()
	// Binds are separate requests, so a group that was being bound may stay partial.
	pods, err := h.pods().List(ctx, metav1.ListOptions{})
	if err != nil {
		return err
	}
	for i := range pods.Items {
		if pod := &pods.Items[i]; pod.Status.NominatedNodeName != "" || testbed.IsBound(pod) {
			h.audit.excuse(groupOf(pod))
		}
	}
	return h.startScheduler(ctx)
}
