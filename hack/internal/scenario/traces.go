package scenario

import "fmt"

// TraceHelp says where the public traces are from.
const TraceHelp = `Public traces, both under Apache-2.0, read as they are published:
  openb:DIR            Alibaba's 2023 GPU trace (Weng et al., USENIX ATC 2023): the first 6,400 pods, with
                       the GPU-model constraints that its authors added. A node's GPUs are pooled as one
                       resource. DIR has ` + openbNodeFile + ` and ` + openbPodFile + `,
                       from https://github.com/hkust-adsl/kubernetes-scheduler-simulator
  fragmented:DIR       the same pods, spread one at a time; those that found no node are pending
  bytedance:FILE       ByteDance's cluster M3 with all pods pending, and its normalised sizes scaled. FILE
                       is dataset/M3.json of https://github.com/bytedance/Service-Affinity-Scheduling
  production:FILE      the same pods, on the nodes where they ran
`

var traces = map[string]func(path string) (*Scenario, error){
	"openb": openb, "fragmented": fragmented, "bytedance": bytedance, "production": production,
}

// IsTrace reports whether the input of this name needs a path.
func IsTrace(name string) bool { return traces[name] != nil }

func readTrace(name, path string) (*Scenario, error) {
	if path == "" {
		return nil, fmt.Errorf("%s needs a path.\n%s", name, TraceHelp)
	}
	s, err := traces[name](path)
	if err != nil {
		return nil, fmt.Errorf("reading the trace for %s: %w", name, err)
	}
	if len(s.Nodes) == 0 || len(s.Running)+len(s.Pending) == 0 {
		return nil, fmt.Errorf("the trace in %s has no nodes or no pods", path)
	}
	s.Name = name
	return s, nil
}
