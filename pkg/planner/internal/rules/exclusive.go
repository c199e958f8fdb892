package rules

import (
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
	schedutil "k8s.io/kubernetes/pkg/scheduler/util"
)

// addHostPorts keeps pods whose ports conflict off each other's nodes.
func (b *builder) addHostPorts() {
	type binding struct {
		port    fwk.HostPortInfo
		counter int
	}
	byNumber := map[int32][]binding{}
	for c, pod := range b.pods {
		for _, port := range schedutil.GetHostPorts(pod.GetPod()) {
			eachNode := b.topology("node", func(node *v1.Node) (string, bool) { return node.Name, true })
			k, isNew := b.counter(fmt.Sprintf("port %q %q %d", port.HostIP, port.Protocol, port.HostPort), eachNode)
			if isNew {
				used := fwk.HostPortInfo{}
				used.Add(port.HostIP, string(port.Protocol), port.HostPort)
				byNumber[port.HostPort] = append(byNumber[port.HostPort], binding{used, k})
			}
			include(&b.problem.Classes[c].Feeds, k)
		}
	}
	for c := 0; len(byNumber) > 0 && c < len(b.pods); c++ {
		for _, port := range schedutil.GetHostPorts(b.pods[c].GetPod()) {
			for _, other := range byNumber[port.HostPort] {
				if other.port.CheckConflict(port.HostIP, string(port.Protocol), port.HostPort) {
					include(&b.problem.Classes[c].Avoids, other.counter)
				}
			}
		}
	}
}

// addSoleUse lets only one pod in the cluster use a ReadWriteOncePod claim.
func (b *builder) addSoleUse(c int) {
	claims, _ := b.Prober.Claims(b.pods[c].GetPod())
	for _, claim := range claims {
		if slices.Contains(claim.Spec.AccessModes, v1.ReadWriteOncePod) {
			everywhere := b.topology("cluster", func(*v1.Node) (string, bool) { return "", true })
			k, _ := b.counter("claim "+claim.Namespace+"/"+claim.Name, everywhere)
			include(&b.problem.Classes[c].Feeds, k)
			include(&b.problem.Classes[c].Avoids, k)
		}
	}
}
