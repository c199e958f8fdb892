package scenario

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func mustGenerate(t *testing.T, input string) *Scenario {
	t.Helper()
	s, err := Generate(input)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func listOf(t *testing.T, s *Scenario) *bytes.Buffer {
	t.Helper()
	var list bytes.Buffer
	if err := s.WriteList(&list); err != nil {
		t.Fatal(err)
	}
	return &list
}

func TestGeneratedInputsHaveTheSizesThatTheDocsGive(t *testing.T) {
	for input, want := range map[string][3]int{
		"pools": {60, 0, 500}, "locality": {200, 0, 1100}, "zones": {300, 300, 2952}, "scale": {5000, 0, 10_000},
		"devices-large": {1500, 0, 3500}, "volumes": {60, 0, 500}, "memory": {30, 30, 120}, "upgraded": {120, 2904, 0},
	} {
		s := mustGenerate(t, input)
		if got := [3]int{len(s.Nodes), len(s.Running), len(s.Pending)}; got != want {
			t.Errorf("%s has %v nodes, running and pending pods, want %v", input, got, want)
		}
	}
}

func TestEveryGeneratorWritesAListThatTheCommandLineReadsWhole(t *testing.T) {
	for _, g := range generators {
		for _, nodes := range []int{minNodes, 31} {
			input := fmt.Sprint(g.name, ":", nodes)
			s := mustGenerate(t, input)
			if listOf(t, s).String() != listOf(t, mustGenerate(t, input)).String() {
				t.Errorf("%s differs from one call to the next", input)
			}
			contents, err := manifest.Load([]string{"-"}, manifest.Options{Stdin: listOf(t, s)})
			if err != nil || len(contents.Warnings) > 0 {
				t.Fatalf("%s: %v, %+v", input, err, contents)
			}
			sets := len(manifest.All[*appsv1.ReplicaSet](contents.Objects))
			if want := sets + len(s.Others) + nodes + len(s.Running) + len(s.Backlog) + len(s.Pending); len(contents.Objects) != want || s.Replicated != (sets > 0) {
				t.Errorf("%s has %d objects with %d ReplicaSets, want %d", input, len(contents.Objects), sets, want)
			}
			if over := testbed.Measure(s.Nodes, s.Running, v1.ResourceCPU, testbed.IsBound).Overcommitted; len(over) > 0 {
				t.Errorf("%s overcommits %v", input, over)
			}
		}
	}
}

func TestAnotherSeedGivesAnotherInput(t *testing.T) {
	if listOf(t, mustGenerate(t, "zones:30")).String() == listOf(t, mustGenerate(t, "zones:30:2")).String() {
		t.Error("seeds 1 and 2 give the same input")
	}
}

func tinyTraces(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{
		openbNodeFile: "sn,cpu_milli,memory_mib,gpu,model\nplain,4000,8,0,\nfast,16000,8,2,X1\n",
		openbPodFile:  "name,cpu_milli,memory_mib,num_gpu,gpu_milli,gpu_spec,qos\na,1000,1,1,500,X2|X1|X1,LS\nb,1000,2,2,1000,,BE\nc,500,1,0,0,,BE\nd,1,1,1,1,X2,BE\n",
		"m.json": `{"MachineList": [{"TotalCPU": 0.5, "TotalMem": 0.5}, {"TotalCPU": 0.5, "TotalMem": 0.5, "InitialDeployingContainers": ["C0"]}],
			"ServiceList": [{"Service": "S0", "RequestCPU": 0.125, "RequestMem": 0.25, "ContainerList": ["C0"]}]}`,
		"lost.json": `{"ServiceList": [{"ContainerList": ["C0"]}]}`,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestTracesAreReadAsPublished(t *testing.T) {
	dir := tinyTraces(t)
	// A pod's name, node, CPU, memory and GPU share.
	for input, want := range map[string][]string{
		"openb:" + dir:                  {"a  1000 1 500", "b  1000 2 2000", "c  500 1 0", "d  1 1 1"},
		"fragmented:" + dir:             {"a fast 1000 1 500", "c plain 500 1 0", "b  1000 2 2000", "d  1 1 1"},
		"bytedance:" + dir + "/m.json":  {"c0  1000000 7500000 0"},
		"production:" + dir + "/m.json": {"c0 node-1 1000000 7500000 0"},
	} {
		s := mustGenerate(t, input)
		var got []string
		for _, pod := range slices.Concat(s.Running, s.Pending) {
			size := amountsOf(testbed.Requests(pod))
			got = append(got, fmt.Sprintf("%s %s %d %d %d", pod.Name, pod.Spec.NodeName, size[0], size[1]>>20, size[2]))
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("pods of %s (-want +got):\n%s", s.Name, diff)
		}
	}
}

func TestABadInputIsNamed(t *testing.T) {
	dir := tinyTraces(t)
	if err := os.WriteFile(filepath.Join(dir, openbPodFile), []byte("name,cpu_milli\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for input, want := range map[string]string{
		"openb":                            "needs a path",
		"openb:" + dir:                     "no column gpu_spec",
		"production:" + dir + "/lost.json": `no machine lists "C0"`,
		"zones:30:x":                       "the seed must be",
	} {
		if _, err := Generate(input); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", input, err, want)
		}
	}
}
