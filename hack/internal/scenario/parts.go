package scenario

import (
	"fmt"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const (
	nodeCPU = "16"
	// gibibyte is in mebibytes, as all memory here is. CPU is in thousandths.
	gibibyte = 1024
)

func nodeName(i int) string { return fmt.Sprint("node-", i) }

// zoneName deals nodes out to three zones.
func zoneName(node int) string { return fmt.Sprint("zone-", node%3) }

func sizedNode(name string, cpu, memory int) testbed.NodeBuilder {
	return testbed.NewNode(name, fmt.Sprint(cpu, "m")).Resource(v1.ResourceMemory, fmt.Sprint(memory, "Mi"))
}

func standardNode(i int) testbed.NodeBuilder { return sizedNode(nodeName(i), 16_000, 64*gibibyte) }

func sizedPod(name string, cpu, memory int) testbed.PodBuilder {
	return testbed.NewPod(name, fmt.Sprint(cpu, "m")).Request(v1.ResourceMemory, fmt.Sprint(memory, "Mi"))
}

// baseLoad stands for all that runs on a node already.
func baseLoad(node, cpu, memory int) *v1.Pod {
	return runOn(sizedPod("on-"+nodeName(node), cpu, memory).Obj(), nodeName(node))
}

func runOn(pod *v1.Pod, node string) *v1.Pod {
	pod.Spec.NodeName, pod.Spec.SchedulerName = node, v1.DefaultSchedulerName
	return pod
}

func namespaced(name string) metav1.ObjectMeta {
	return metav1.ObjectMeta{Name: name, Namespace: metav1.NamespaceDefault}
}
