package cluster

import (
	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/klog/v2"
	podutil "k8s.io/kubernetes/pkg/api/v1/pod"
	"k8s.io/kubernetes/pkg/controller/daemon"
	daemonutil "k8s.io/kubernetes/pkg/controller/daemon/util"

	"github.com/makespan-scheduler/makespan/internal/manifest"
)

// unservedNodes returns the nodes for which a DaemonSet would create a pod. One of the
// cluster's own has done so already, but for the nodes that the files bring.
func (b *builder) unservedNodes(set *appsv1.DaemonSet, pods []*v1.Pod) (nodes []string) {
	if set.DeletionTimestamp != nil {
		return nil
	}
	served := sets.New[string]()
	for _, pod := range pods {
		if node, err := daemonutil.GetTargetNodeName(pod); err == nil && !podutil.IsPodTerminal(pod) {
			served.Insert(node)
		}
	}
	inFiles := b.applied.Has(manifest.KeyOf(set))
	for _, node := range b.Nodes {
		if served.Has(node.Name) || !inFiles && !b.applied.Has(manifest.KeyOf(node)) {
			continue
		}
		if shouldRun, _ := daemon.NodeShouldRunDaemonPod(klog.Logger{}, node, set); shouldRun {
			nodes = append(nodes, node.Name)
		}
	}
	return nodes
}

func (b *builder) createDaemons(s *shortfall) {
	for _, node := range s.nodes {
		key := manifest.Key{Kind: "Pod", Namespace: s.GetNamespace(), Name: s.GetName() + "-" + node}
		for b.byKey[key] != nil {
			key.Name += "-0"
		}
		pod := s.DaemonPod(key.Name, node)
		b.admit(pod)
		b.byKey[key], s.pods = pod, append(s.pods, pod)
	}
}
