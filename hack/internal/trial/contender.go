package trial

import (
	"cmp"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	"sigs.k8s.io/yaml"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// Makespan is the name of our contender.
const Makespan = "makespan"

// DefaultPeer is kube-scheduler with its default profile.
const DefaultPeer = "default"

// Peers names the profiles of the unmodified kube-scheduler that we compare with.
var Peers = []string{DefaultPeer, "most-allocated", "batching"}

var pluginConfigOfPeer = map[string]string{
	"most-allocated": "{name: NodeResourcesFit, args: {scoringStrategy: {type: MostAllocated}}}",
	// Without default spread constraints pods have signatures, which upstream's batching needs.
	"batching": "{name: PodTopologySpread, args: {defaultingType: List}}",
}

// SchedulerOptions returns how to run a contender: Makespan or one of Peers.
// All answer to one scheduler name, so they get the very same pods.
func (s Settings) SchedulerOptions(contender string) (testbed.SchedulerOptions, error) {
	qps := cmp.Or(s.QPS, testbed.DefaultQPS)
	connection := fmt.Sprintf("clientConnection: {qps: %d, burst: %d}\n", qps, qps)
	if contender == Makespan {
		return testbed.SchedulerOptions{Config: connection, MakespanArgs: s.MakespanArgs}, nil
	}
	if !slices.Contains(Peers, contender) {
		return testbed.SchedulerOptions{}, fmt.Errorf("no scheduler is named %q; there are %s and the peers %v", contender, Makespan, Peers)
	}
	profiles := fmt.Sprintf("profiles: [{schedulerName: %s, pluginConfig: [%s]}]\n", testbed.SchedulerName, pluginConfigOfPeer[contender])
	return testbed.SchedulerOptions{Binary: testbed.KubeScheduler, Config: connection + profiles}, nil
}

// balancedResource is the resource that Makespan is told to balance, or else CPU. Every contender's peak is measured in it.
func (s Settings) balancedResource() (v1.ResourceName, error) {
	var args struct {
		BalancedResource v1.ResourceName `json:"balancedResource"`
	}
	if err := yaml.Unmarshal([]byte(s.MakespanArgs), &args); err != nil {
		return "", fmt.Errorf("MakespanArgs must be a YAML object, such as {maxWait: 1s}: %w", err)
	}
	return cmp.Or(args.BalancedResource, v1.ResourceCPU), nil
}
