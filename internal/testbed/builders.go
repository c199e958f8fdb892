package testbed

import (
	"fmt"
	"strings"

	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// NodeBuilder builds a node. Its methods panic on a bad quantity.
type NodeBuilder struct{ node *v1.Node }

// NewNode starts a ready node with a hostname label, the given CPU, 256Gi of
// memory and room for 110 pods.
func NewNode(name, cpu string) NodeBuilder {
	node := &v1.Node{
		TypeMeta:   metav1.TypeMeta{APIVersion: "v1", Kind: "Node"},
		ObjectMeta: metav1.ObjectMeta{Name: name, Labels: map[string]string{v1.LabelHostname: name}},
		Status: v1.NodeStatus{
			Capacity:    v1.ResourceList{},
			Allocatable: v1.ResourceList{},
			Conditions:  []v1.NodeCondition{{Type: v1.NodeReady, Status: v1.ConditionTrue}},
		},
	}
	return NodeBuilder{node}.Resource(v1.ResourceCPU, cpu).Resource(v1.ResourceMemory, "256Gi").Resource(v1.ResourcePods, "110")
}

// Resource sets the capacity and the allocatable amount of a resource.
func (b NodeBuilder) Resource(name v1.ResourceName, amount string) NodeBuilder {
	b.node.Status.Capacity[name] = resource.MustParse(amount)
	b.node.Status.Allocatable[name] = resource.MustParse(amount)
	return b
}

// Label sets a label.
func (b NodeBuilder) Label(key, value string) NodeBuilder {
	b.node.Labels[key] = value
	return b
}

// Taint adds a taint.
func (b NodeBuilder) Taint(key string, effect v1.TaintEffect) NodeBuilder {
	b.node.Spec.Taints = append(b.node.Spec.Taints, v1.Taint{Key: key, Effect: effect})
	return b
}

// Obj returns the node.
func (b NodeBuilder) Obj() *v1.Node { return b.node }

// Copies returns nodes named NAME-0, NAME-1 and so on, each with its own hostname label.
func (b NodeBuilder) Copies(count int) []*v1.Node {
	nodes := make([]*v1.Node, count)
	for i := range nodes {
		nodes[i] = b.node.DeepCopy()
		nodes[i].Name = fmt.Sprintf("%s-%d", b.node.Name, i)
		nodes[i].Labels[v1.LabelHostname] = nodes[i].Name
	}
	return nodes
}

// PodBuilder builds a pod. Its methods panic on a bad quantity.
type PodBuilder struct{ pod *v1.Pod }

// NewPod starts a pod for Makespan in the default namespace, with one
// container that requests the given CPU.
func NewPod(name, cpu string) PodBuilder {
	pod := &v1.Pod{
		TypeMeta:   metav1.TypeMeta{APIVersion: "v1", Kind: "Pod"},
		ObjectMeta: metav1.ObjectMeta{Name: name, Namespace: metav1.NamespaceDefault},
		Spec: v1.PodSpec{
			SchedulerName: SchedulerName,
			Containers: []v1.Container{{
				Name:      "main",
				Image:     "registry.k8s.io/pause:3.10",
				Resources: v1.ResourceRequirements{Requests: v1.ResourceList{}, Limits: v1.ResourceList{}},
			}},
		},
	}
	return PodBuilder{pod}.Request(v1.ResourceCPU, cpu)
}

// Request sets a request, and the equal limit that devices and huge pages need.
func (b PodBuilder) Request(name v1.ResourceName, amount string) PodBuilder {
	resources := b.pod.Spec.Containers[0].Resources
	resources.Requests[name] = resource.MustParse(amount)
	if strings.Contains(string(name), "/") || strings.HasPrefix(string(name), v1.ResourceHugePagesPrefix) {
		resources.Limits[name] = resource.MustParse(amount)
	}
	return b
}

// Namespace sets the namespace.
func (b PodBuilder) Namespace(name string) PodBuilder {
	b.pod.Namespace = name
	return b
}

// Label sets a label.
func (b PodBuilder) Label(key, value string) PodBuilder {
	metav1.SetMetaDataLabel(&b.pod.ObjectMeta, key, value)
	return b
}

// Annotation sets an annotation.
func (b PodBuilder) Annotation(key, value string) PodBuilder {
	metav1.SetMetaDataAnnotation(&b.pod.ObjectMeta, key, value)
	return b
}

// Scheduler sets the scheduler's name; empty means the default scheduler.
func (b PodBuilder) Scheduler(name string) PodBuilder {
	b.pod.Spec.SchedulerName = name
	return b
}

// Priority sets the priority. Creating the pod creates a class for it.
func (b PodBuilder) Priority(value int32) PodBuilder {
	b.pod.Spec.Priority = &value
	return b
}

// BoundTo makes the pod one that is on the node already.
func (b PodBuilder) BoundTo(node string) PodBuilder {
	b.pod.Spec.NodeName = node
	return b
}

// RequireNodeLabel sets the pod's affinity: it needs a node whose label has one of the values.
func (b PodBuilder) RequireNodeLabel(key string, values ...string) PodBuilder {
	term := v1.NodeSelectorTerm{MatchExpressions: []v1.NodeSelectorRequirement{{Key: key, Operator: v1.NodeSelectorOpIn, Values: values}}}
	b.pod.Spec.Affinity = &v1.Affinity{NodeAffinity: &v1.NodeAffinity{
		RequiredDuringSchedulingIgnoredDuringExecution: &v1.NodeSelector{NodeSelectorTerms: []v1.NodeSelectorTerm{term}},
	}}
	return b
}

// Obj returns the pod.
func (b PodBuilder) Obj() *v1.Pod { return b.pod }

// Copies returns pods named NAME-0, NAME-1 and so on.
func (b PodBuilder) Copies(count int) []*v1.Pod {
	pods := make([]*v1.Pod, count)
	for i := range pods {
		pods[i] = b.pod.DeepCopy()
		pods[i].Name = fmt.Sprintf("%s-%d", b.pod.Name, i)
	}
	return pods
}

// NewJob returns a Job, named after the pod, that runs count copies of it at once.
func NewJob(pod *v1.Pod, count int) *batchv1.Job {
	pod = pod.DeepCopy()
	pod.Spec.RestartPolicy = v1.RestartPolicyNever
	return &batchv1.Job{
		TypeMeta:   metav1.TypeMeta{APIVersion: "batch/v1", Kind: "Job"},
		ObjectMeta: metav1.ObjectMeta{Name: pod.Name, Namespace: pod.Namespace},
		Spec: batchv1.JobSpec{
			Parallelism: new(int32(count)),
			Completions: new(int32(count)),
			Template: v1.PodTemplateSpec{
				ObjectMeta: metav1.ObjectMeta{Labels: pod.Labels, Annotations: pod.Annotations},
				Spec:       pod.Spec,
			},
		},
	}
}
