package testbed

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	v1 "k8s.io/api/core/v1"
	schedulingv1 "k8s.io/api/scheduling/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/utils/ptr"
)

// prepare creates what admission would otherwise refuse a pod for lacking,
// and makes the pod refer to it.
func (c *Cluster) prepare(ctx context.Context, namespace *string, spec *v1.PodSpec) error {
	*namespace = cmp.Or(*namespace, metav1.NamespaceDefault)
	err := c.once("namespace "+*namespace, func() error {
		_, err := c.Client.CoreV1().Namespaces().Create(ctx, &v1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: *namespace}}, metav1.CreateOptions{})
		return err
	})
	if err != nil {
		return err
	}
	class := priorityClassFor(spec)
	if class == nil {
		return nil
	}
	// Admission fills in the other two from the class.
	spec.PriorityClassName, spec.Priority, spec.PreemptionPolicy = class.Name, nil, nil
	return c.once("priority class "+class.Name, func() error { return c.createPriorityClass(ctx, class) })
}

// once creates a named thing unless an earlier call did, or it exists already.
func (c *Cluster) once(name string, create func() error) error {
	c.prepareMu.Lock()
	defer c.prepareMu.Unlock()
	if c.prepared[name] {
		return nil
	}
	if err := create(); err != nil && !apierrors.IsAlreadyExists(err) {
		return fmt.Errorf("creating %s: %w", name, err)
	}
	c.prepared[name] = true
	return nil
}

// priorityClassFor returns the class that gives a pod the priority it states,
// or nil when it states none.
func priorityClassFor(spec *v1.PodSpec) *schedulingv1.PriorityClass {
	value := ptr.Deref(spec.Priority, 0)
	policy := ptr.Deref(spec.PreemptionPolicy, v1.PreemptLowerPriority)
	name := spec.PriorityClassName
	if name == "" {
		if value == 0 && policy == v1.PreemptLowerPriority {
			return nil
		}
		name = strings.ToLower(fmt.Sprintf("priority-%d-%s", value, policy))
	}
	return &schedulingv1.PriorityClass{ObjectMeta: metav1.ObjectMeta{Name: name}, Value: value, PreemptionPolicy: &policy}
}

// createPriorityClass returns once admission, which reads a cache, knows the class.
func (c *Cluster) createPriorityClass(ctx context.Context, class *schedulingv1.PriorityClass) error {
	classes := c.Client.SchedulingV1().PriorityClasses()
	_, err := classes.Get(ctx, class.Name, metav1.GetOptions{})
	if apierrors.IsNotFound(err) {
		_, err = classes.Create(ctx, class, metav1.CreateOptions{})
	}
	if err != nil {
		return err
	}
	probe := NewPod("priority-probe", "0").Obj()
	probe.Spec.PriorityClassName = class.Name
	return wait.PollUntilContextCancel(ctx, pollInterval, true, func(ctx context.Context) (bool, error) {
		_, err := c.Client.CoreV1().Pods(probe.Namespace).Create(ctx, probe, metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}})
		return err == nil || !strings.Contains(err.Error(), "no PriorityClass"), nil
	})
}
