package scenario

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// The trace's sizes are shares of an unstated whole. These factors give nodes of a usual size.
const (
	bytedanceCPU    = 8e6
	bytedanceMemory = 3e7
)

func bytedance(path string) (*Scenario, error) {
	s, err := production(path)
	if err != nil {
		return nil, err
	}
	for _, pod := range s.Running {
		pod.Labels, pod.Spec.NodeName, pod.Spec.SchedulerName = nil, "", testbed.SchedulerName
	}
	return &Scenario{Nodes: s.Nodes, Pending: s.Running}, nil
}

func production(path string) (*Scenario, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var trace struct {
		MachineList []struct {
			TotalCPU, TotalMem         float64
			InitialDeployingContainers []string
		}
		ServiceList []struct {
			Service                string
			RequestCPU, RequestMem float64
			ContainerList          []string
		}
	}
	if err := json.Unmarshal(data, &trace); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	s, nodeOf := &Scenario{Replicated: true}, map[string]string{}
	for i, machine := range trace.MachineList {
		s.Nodes = append(s.Nodes, sizedNode(nodeName(i), int(machine.TotalCPU*bytedanceCPU), int(machine.TotalMem*bytedanceMemory)).Obj())
		for _, container := range machine.InitialDeployingContainers {
			nodeOf[container] = nodeName(i)
		}
	}
	for _, service := range trace.ServiceList {
		for _, container := range service.ContainerList {
			if nodeOf[container] == "" {
				return nil, fmt.Errorf("%s: no machine lists %q", path, container)
			}
			pod := sizedPod(strings.ToLower(container), int(service.RequestCPU*bytedanceCPU), int(service.RequestMem*bytedanceMemory))
			s.Running = append(s.Running, runOn(pod.Label(testbed.AppLabel, strings.ToLower(service.Service)).Obj(), nodeOf[container]))
		}
	}
	return s, nil
}
