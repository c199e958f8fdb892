package rules

import (
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	fwk "k8s.io/kube-scheduler/framework"
	schedutil "k8s.io/kubernetes/pkg/scheduler/util"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/census"
)

// addHostPorts keeps pods whose ports conflict off each other's nodes.
func (b builder) addHostPorts() {
	type binding struct {
		port    fwk.HostPortInfo
		counter int
	}
	byNumber := map[int32][]binding{}
	for c, pod := range b.Samples {
		for _, port := range schedutil.GetHostPorts(pod.GetPod()) {
			k, isNew := b.Counter(fmt.Sprintf("port %q %q %d", port.HostIP, port.Protocol, port.HostPort), b.ByNode())
			if isNew {
				b.word(k, fmt.Sprint("its host port ", port.HostPort))
				used := fwk.HostPortInfo{}
				used.Add(port.HostIP, string(port.Protocol), port.HostPort)
				byNumber[port.HostPort] = append(byNumber[port.HostPort], binding{used, k})
			}
			b.Feed(int32(c), k)
		}
	}
	for c := 0; len(byNumber) > 0 && c < len(b.Samples); c++ {
		for _, port := range schedutil.GetHostPorts(b.Samples[c].GetPod()) {
			for _, other := range byNumber[port.HostPort] {
				if other.port.CheckConflict(port.HostIP, string(port.Protocol), port.HostPort) {
					census.Include(&b.Problem.Classes[c].Avoids, other.counter)
				}
			}
		}
	}
}

// addSoleUse lets only one pod in the cluster use a ReadWriteOncePod claim.
func (b builder) addSoleUse(c int32) {
	for _, claim := range b.prober.Claims(b.Samples[c].GetPod()) {
		if slices.Contains(claim.Spec.AccessModes, v1.ReadWriteOncePod) {
			everywhere := b.Topology("cluster", func(*v1.Node) (string, bool) { return "", true })
			k, _ := b.Counter("claim "+claim.Namespace+"/"+claim.Name, everywhere)
			b.word(k, "the ReadWriteOncePod access to its claim "+claim.Name)
			b.Feed(c, k)
			census.Include(&b.Problem.Classes[c].Avoids, k)
		}
	}
}
