package manifest

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation/field"
	"k8s.io/kubernetes/pkg/apis/core"
	corev1 "k8s.io/kubernetes/pkg/apis/core/v1"
	"k8s.io/kubernetes/pkg/apis/core/validation"
	"k8s.io/utils/ptr"
)

// check finds what the API server would have refused and the scheduler would
// misread. It is lenient about all that cannot change a plan.
func check(object Object, at place) error {
	switch o := object.(type) {
	case *v1.Node:
		return checkNode(o, at)
	case *v1.Pod:
		if err := checkPhase(o); err != nil {
			return err
		}
		return checkPodSpec(&o.Spec, "spec", at)
	case *appsv1.Deployment:
		return checkWorkload("spec", &o.Spec.Template, o.Spec.Selector, counts{"replicas": o.Spec.Replicas}, at)
	case *appsv1.ReplicaSet:
		return checkWorkload("spec", &o.Spec.Template, o.Spec.Selector, counts{"replicas": o.Spec.Replicas}, at)
	case *appsv1.StatefulSet:
		return checkWorkload("spec", &o.Spec.Template, o.Spec.Selector, counts{"replicas": o.Spec.Replicas}, at)
	case *appsv1.DaemonSet:
		return checkWorkload("spec", &o.Spec.Template, o.Spec.Selector, nil, at)
	case *batchv1.Job:
		return checkJob("spec", &o.Spec, at)
	case *batchv1.CronJob:
		return checkJob("spec.jobTemplate.spec", &o.Spec.JobTemplate.Spec, at)
	case *v1.ReplicationController:
		if o.Spec.Template != nil {
			return checkWorkload("spec", o.Spec.Template, nil, counts{"replicas": o.Spec.Replicas}, at)
		}
		at.warn("template", "spec.template: missing, so it adds no pods")
	}
	return nil
}

// counts has numbers of pods, by the name of their field.
type counts map[string]*int32

func checkJob(path string, spec *batchv1.JobSpec, at place) error {
	return checkWorkload(path, &spec.Template, spec.Selector, counts{"parallelism": spec.Parallelism, "completions": spec.Completions}, at)
}

func checkPhase(pod *v1.Pod) error {
	phases := []v1.PodPhase{v1.PodPending, v1.PodRunning, v1.PodSucceeded, v1.PodFailed, v1.PodUnknown}
	if pod.Status.Phase != "" && !slices.Contains(phases, pod.Status.Phase) {
		return field.NotSupported(field.NewPath("status", "phase"), pod.Status.Phase, phases)
	}
	return nil
}

func checkNode(node *v1.Node, at place) error {
	effects := []v1.TaintEffect{v1.TaintEffectNoSchedule, v1.TaintEffectPreferNoSchedule, v1.TaintEffectNoExecute}
	for i, taint := range node.Spec.Taints {
		if !slices.Contains(effects, taint.Effect) {
			return field.NotSupported(field.NewPath("spec", "taints").Index(i).Child("effect"), taint.Effect, effects)
		}
	}
	if err := checkAmounts(node.Status.Capacity, "status.capacity", at); err != nil {
		return err
	}
	// A node with no size at all may be a patch for another.
	if _, ok := node.Status.Allocatable[v1.ResourcePods]; !ok && len(node.Status.Allocatable) > 0 {
		at.warn("pods", `status.allocatable: has no "pods", so the node has room for no pod`)
	}
	return checkAmounts(node.Status.Allocatable, "status.allocatable", at)
}

func checkWorkload(path string, template *v1.PodTemplateSpec, selector *metav1.LabelSelector, counts counts, at place) error {
	for name, count := range counts {
		if ptr.Deref(count, 0) < 0 {
			return fmt.Errorf("%s.%s: %d is negative", path, name, *count)
		}
	}
	if _, err := metav1.LabelSelectorAsSelector(selector); err != nil {
		return fmt.Errorf("%s.selector: %w", path, err)
	}
	return checkPodSpec(&template.Spec, path+".template.spec", at)
}

func checkPodSpec(spec *v1.PodSpec, path string, at place) error {
	if len(spec.Containers) == 0 {
		return errors.New(path + ".containers: missing; is it misspelt, or the file cut off?")
	}
	if err := checkPodAmounts(spec, path, at); err != nil {
		return err
	}
	for i, container := range spec.InitContainers {
		policies := []v1.ContainerRestartPolicy{v1.ContainerRestartPolicyAlways, v1.ContainerRestartPolicyOnFailure, v1.ContainerRestartPolicyNever}
		if policy := container.RestartPolicy; policy != nil && !slices.Contains(policies, *policy) {
			return field.NotSupported(field.NewPath(path, "initContainers").Index(i).Child("restartPolicy"), *policy, policies)
		}
	}
	if spec.NodeName != "" {
		return nil
	}
	return checkConstraints(spec, path, at)
}

// checkConstraints runs upstream's validation on the fields that choose nodes.
// Its filters would take a misspelt operator as a rule that no node meets.
func checkConstraints(spec *v1.PodSpec, path string, at place) error {
	if spec.Affinity == nil && len(spec.Tolerations)+len(spec.TopologySpreadConstraints)+len(spec.NodeSelector) == 0 {
		return nil
	}
	constraints := v1.PodSpec{
		Affinity: spec.Affinity, NodeSelector: spec.NodeSelector, Tolerations: spec.Tolerations,
		TopologySpreadConstraints: spec.TopologySpreadConstraints, TerminationGracePeriodSeconds: ptr.To[int64](0),
	}
	var internal core.PodSpec
	if err := corev1.Convert_v1_PodSpec_To_core_PodSpec(&constraints, &internal, nil); err != nil {
		return err
	}
	options := validation.PodValidationOptions{AllowTaintTolerationComparisonOperators: true, AllowMatchLabelKeysInPodTopologySpread: true, AllowMatchLabelKeysInPodTopologySpreadSelectorMerge: true}
	for _, problem := range validation.ValidatePodSpec(&internal, &metav1.ObjectMeta{}, field.NewPath(path), options) {
		name := strings.TrimPrefix(problem.Field, path+".")
		if !slices.ContainsFunc([]string{"affinity", "nodeSelector", "tolerations", "topologySpread"}, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
			continue
		}
		if problem.Type == field.ErrorTypeNotSupported || strings.Contains(problem.Detail, "not a valid selector operator") {
			return problem
		}
		at.warn(name, "%v; the API server would refuse this", problem)
	}
	return nil
}
