package history

import (
	"context"
	"errors"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	coreclient "k8s.io/client-go/kubernetes/typed/core/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const (
	namespace = metav1.NamespaceDefault
	// workloadLabel has the name of a pod's workload.
	workloadLabel    = "workload"
	smallestMilliCPU = 500
)

// workload is pods that are alike, and are removed together.
type workload struct {
	name            string
	milliCPU, count int
	// minMember is set for a group.
	minMember    int
	isDeployment bool
	// awaitsClaim is set while the pods name a claim that does not exist.
	awaitsClaim bool
	// removals delete the workload's objects.
	removals []func(context.Context) error
}

type deleter interface {
	Delete(ctx context.Context, name string, options metav1.DeleteOptions) error
}

func (w *workload) owns(client deleter, name string) {
	w.removals = append(w.removals, func(ctx context.Context) error {
		return client.Delete(ctx, name, metav1.DeleteOptions{PropagationPolicy: new(metav1.DeletePropagationBackground)})
	})
}

func (h *History) pods() coreclient.PodInterface { return h.cluster.Client.CoreV1().Pods(namespace) }

func (h *History) demand() int {
	milliCPU := 0
	for _, w := range h.workloads {
		milliCPU += w.milliCPU * w.count
	}
	return milliCPU
}

// newWorkload returns a workload of up to some pods, and one of them, which is ours.
func (h *History) newWorkload(kind string, most int) (*workload, testbed.PodBuilder) {
	w := &workload{name: h.name(kind), milliCPU: smallestMilliCPU * pick(h, 1, 1, 1, 2, 2, 4, 10), count: 1 + h.random.IntN(most)}
	w.count = min(w.count, max(1, most*2*smallestMilliCPU/w.milliCPU))
	h.workloads = append(h.workloads, w)
	pod := testbed.NewPod(w.name, fmt.Sprint(w.milliCPU, "m")).Label(workloadLabel, w.name).Priority(pick[int32](h, 0, 0, 0, 0, 0, 5))
	if h.oneIn(3) {
		pod.Obj().Spec.NodeSelector = map[string]string{v1.LabelTopologyZone: h.zone()}
	}
	return w, pod
}

// ofEither gives some workloads to the default scheduler.
func (h *History) ofEither(pod testbed.PodBuilder, oneIn int) testbed.PodBuilder {
	if h.oneIn(oneIn) {
		pod.Scheduler("")
	}
	return pod
}

// createPods creates bare pods. Most will be removed by force, and the rest with grace.
func (h *History) createPods(ctx context.Context, w *workload, pods []*v1.Pod) error {
	var options metav1.DeleteOptions
	if !h.oneIn(5) {
		options.GracePeriodSeconds = new(int64(0))
	}
	w.removals = slices.Insert(w.removals, 0, func(ctx context.Context) error { return h.cluster.DeletePodsInParallel(ctx, options, pods...) })
	return h.cluster.CreatePodsInParallel(ctx, pods...)
}

func (h *History) removeWorkload(ctx context.Context) error {
	// The older of two, so that few are removed before they have been scheduled.
	i := min(h.random.IntN(len(h.workloads)), h.random.IntN(len(h.workloads)))
	w := h.workloads[i]
	h.workloads = slices.Delete(h.workloads, i, i+1)
	var err error
	for _, remove := range w.removals {
		err = errors.Join(err, remove(ctx))
	}
	return err
}

func (h *History) burst(ctx context.Context) error {
	w, pod := h.newWorkload("burst", 3*h.Nodes)
	return h.createPods(ctx, w, h.ofEither(pod, 8).Copies(w.count))
}

func (h *History) urgentPods(ctx context.Context) error {
	w, pod := h.newWorkload("urgent", 10)
	return h.createPods(ctx, w, h.ofEither(pod, 4).Priority(10).Copies(w.count))
}

func (h *History) group(ctx context.Context) error {
	w, pod := h.newWorkload("group", 12)
	// Some lack a member for ever, and some have one to spare.
	w.count++
	w.minMember = max(2, w.count+pick(h, 0, 0, 0, 0, -1, 1))
	members := pod.Group(w.name).Copies(w.count)
	w.owns(h.cluster.PodGroups(), w.name)
	err := h.cluster.CreatePodGroup(ctx, w.name, int32(w.minMember), 2)
	if err == nil && h.oneIn(3) {
		err = h.giveClaims(ctx, w, members)
	}
	if err != nil {
		return err
	}
	return h.createPods(ctx, w, members)
}

func (h *History) claims(ctx context.Context) error {
	w, pod := h.newWorkload("claims", 5)
	pods := pod.Copies(w.count)
	if err := h.giveClaims(ctx, w, pods); err != nil {
		return err
	}
	return h.createPods(ctx, w, pods)
}

// giveClaims gives each pod a device, or else a volume that is not bound yet.
func (h *History) giveClaims(ctx context.Context, w *workload, pods []*v1.Pod) error {
	core, devices := h.cluster.Client.CoreV1(), h.oneIn(2)
	for _, pod := range pods {
		if devices {
			pod.Spec.ResourceClaims = testbed.NewPod("", "0").DeviceClaim("").Obj().Spec.ResourceClaims
			continue
		}
		pod.Spec.Volumes = testbed.NewPod("", "0").VolumeClaim(pod.Name).Obj().Spec.Volumes
		w.owns(core.PersistentVolumeClaims(namespace), pod.Name)
		w.owns(core.PersistentVolumes(), pod.Name)
		if err := h.cluster.CreateUnboundClaim(ctx, pod.Name); err != nil {
			return err
		}
	}
	return nil
}

// lateClaim creates a pod whose claim does not exist, and the claim of the last such pod.
func (h *History) lateClaim(ctx context.Context) error {
	if i := slices.IndexFunc(h.workloads, func(w *workload) bool { return w.awaitsClaim }); i >= 0 {
		w := h.workloads[i]
		w.awaitsClaim = false
		w.owns(h.cluster.Client.ResourceV1().ResourceClaims(namespace), w.name)
		if err := h.cluster.CreateDeviceClaim(ctx, w.name); err != nil {
			return err
		}
	}
	w, pod := h.newWorkload("late", 1)
	w.awaitsClaim = true
	return h.createPods(ctx, w, pod.DeviceClaim(w.name).Copies(1))
}

func (h *History) deployment(ctx context.Context) error {
	w, pod := h.newWorkload("deployment", h.Nodes)
	w.isDeployment = true
	w.owns(h.cluster.Client.AppsV1().Deployments(namespace), w.name)
	return h.cluster.CreateDeployment(ctx, h.ofEither(pod, 2).Obj(), int32(w.count))
}

func (h *History) job(ctx context.Context) error {
	w, pod := h.newWorkload("job", h.Nodes)
	w.owns(h.cluster.Client.BatchV1().Jobs(namespace), w.name)
	return h.cluster.CreateJobs(ctx, testbed.NewJob(pod.Obj(), w.count))
}

func (h *History) rollout(ctx context.Context) error {
	return h.patchDeployment(ctx, func(*workload) string {
		return fmt.Sprintf(`{"spec": {"template": {"metadata": {"annotations": {"release": %q}}}}}`, h.name("v"))
	})
}

func (h *History) scale(ctx context.Context) error {
	return h.patchDeployment(ctx, func(w *workload) string {
		w.count = h.random.IntN(w.count + 3)
		return fmt.Sprintf(`{"spec": {"replicas": %d}}`, w.count)
	})
}

// patchDeployment changes a random Deployment, which it creates if there is none.
func (h *History) patchDeployment(ctx context.Context, patch func(*workload) string) error {
	deployments := slices.DeleteFunc(slices.Clone(h.workloads), func(w *workload) bool { return !w.isDeployment })
	if len(deployments) == 0 {
		if err := h.deployment(ctx); err != nil {
			return err
		}
		deployments = h.workloads[len(h.workloads)-1:]
	}
	w := pick(h, deployments...)
	_, err := h.cluster.Client.AppsV1().Deployments(namespace).Patch(ctx, w.name, types.MergePatchType, []byte(patch(w)), metav1.PatchOptions{})
	return err
}
