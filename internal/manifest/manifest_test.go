package manifest

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	v1 "k8s.io/api/core/v1"
)

const (
	nodeJSON = `{"apiVersion": "v1", "kind": "Node", "metadata": {"name": "n0"}, "status": {"capacity": {"cpu": "4", "pods": "110"}}}`
	podJSON  = `{"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "web"}, "spec": {"containers": [{"name": "c", "resources": {"limits": {"cpu": "500m"}}}]}}`
	nodeYAML = "apiVersion: v1\nkind: Node\nmetadata:\n  name: n0\nstatus:\n  capacity: {cpu: 4, pods: 110}\n"
	podYAML  = "apiVersion: v1\nkind: Pod\nmetadata:\n  name: web\n  namespace: default\nspec:\n  containers:\n  - name: c\n    resources:\n      limits:\n        cpu: 0.5\n"
)

func load(text string) (Contents, error) {
	return Load([]string{"-"}, Options{Stdin: strings.NewReader(text)})
}

func mustLoad(t *testing.T, text string) Contents {
	t.Helper()
	contents, err := load(text)
	if err != nil {
		t.Fatal(err)
	}
	return contents
}

func asEntry(object string) string {
	return "- " + strings.ReplaceAll(strings.TrimSpace(object), "\n", "\n  ") + "\n"
}

func withoutKind(object string) string {
	_, rest, _ := strings.Cut(object, `"metadata"`)
	return `{"metadata"` + rest
}

func TestEveryWayOfSavingGivesTheSameObjects(t *testing.T) {
	reference := mustLoad(t, nodeJSON+podJSON)
	node, pod := All[*v1.Node](reference.Objects)[0], All[*v1.Pod](reference.Objects)[0]
	if node.Status.Allocatable.Cpu().Value() != 4 || pod.Namespace != "default" || pod.Spec.Containers[0].Resources.Requests.Cpu().MilliValue() != 500 {
		t.Fatalf("not defaulted: %v, %v", node, pod)
	}
	for name, text := range map[string]string{
		"a JSON List":                  `{"apiVersion": "v1", "items": [` + nodeJSON + "," + podJSON + `], "kind": "List"}`,
		"a YAML List":                  "apiVersion: v1\nitems:\n" + asEntry(nodeYAML) + asEntry(podYAML) + "kind: List\n",
		"a List in flow style":         "kind: List\napiVersion: v1\nitems: [" + nodeJSON + "," + podJSON + "]",
		"a List in a List":             `{"kind": "List", "items": [{"kind": "List", "items": [` + nodeJSON + "]}," + podJSON + "]}",
		"a bare array":                 "[" + nodeJSON + "," + podJSON + "]",
		"typed lists from the raw API": `{"kind": "NodeList", "apiVersion": "v1", "items": [` + withoutKind(nodeJSON) + `]}{"apiVersion": "v1", "items": [` + withoutKind(podJSON) + `], "kind": "PodList"}`,
		"helm template's output":       "---\n# Source: a\n---\n" + nodeYAML + "---\napiVersion: v1\nkind: ConfigMap\nmetadata: {name: c}\n---\n\n---\n" + podYAML,
		"an object that is repeated":   nodeJSON + podJSON + "\n---\n" + podYAML,
		"a status from a newer server": nodeJSON + strings.Replace(podJSON, `"spec"`, `"status": {"somethingNew": 1}, "spec"`, 1),
		"an empty allocatable":         nodeYAML + "  allocatable: {}\n---\n" + podYAML,
		"a definition of a resource":   nodeJSON + podJSON + `{"apiVersion": "apiextensions.k8s.io/v1", "kind": "CustomResourceDefinition", "spec": {"containers": 1}}`,
	} {
		t.Run(name, func(t *testing.T) {
			if diff := cmp.Diff(reference, mustLoad(t, text), cmpopts.IgnoreFields(Contents{}, "Homeless")); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestErrorsNameTheObjectAndTheField(t *testing.T) {
	edit := strings.Replace
	const job = "apiVersion: batch/v1\nkind: Job\nmetadata: {name: j}\nspec:\n  parallelism: -1\n"
	for name, test := range map[string]struct{ text, want string }{
		"a bad quantity":          {nodeYAML + "---\n" + edit(podYAML, "0.5", "2 cores", 1), `standard input: line 8: Pod default/web: spec.containers[0].resources.limits.cpu: "2 cores" is not a valid quantity`},
		"a negative quantity":     {edit(podYAML, "0.5", "-1", 1), "limits.cpu: the quantity -1 is negative"},
		"a quantity too large":    {edit(nodeYAML, "4", "1e30", 1), "Node n0: status.capacity.cpu: the quantity is above the limit"},
		"an exponent too large":   {edit(podYAML, "0.5", `"1e-999999999"`, 1), "limits.cpu: \"1e-999999999\" is not a valid quantity"},
		"two objects of one name": {podYAML + "---\n" + edit(podYAML, "0.5", "1", 1), "line 13: Pod default/web: metadata.name: a duplicate that differs from the Pod of that name at standard input, line 1"},
		"a missing separator":     {nodeYAML + podYAML, `is a "---" missing`},
		"a cut-off YAML List":     {"apiVersion: v1\nitems:\n" + asEntry(nodeYAML), "cut off"},
		"a pod cut off":           {strings.Split(podYAML, "spec")[0], "Pod default/web: spec.containers: missing"},
		"an item without a kind":  {`{"kind": "List", "items": [` + withoutKind(podJSON) + "]}", "object web: kind: missing"},
		"an object with no name":  {edit(nodeYAML, "name", "nane", 1), "Node: metadata.name: missing"},
		"a wrong apiVersion":      {edit(job, "batch/v1", "v1", 1), "Job j: apiVersion: expected batch/v1"},
		"a negative count":        {job, "spec.parallelism: -1 is negative"},
		"a number as a label":     {edit(nodeYAML, "n0", "n0\n  labels: {v: 1.10}", 1), "metadata.labels.v: expected a string, found 1.10; put it in quotes"},
		"a misspelt effect":       {nodeYAML + "spec: {taints: [{key: k, effect: noSchedule}]}", "spec.taints[0].effect: Unsupported value"},
		"a misspelt phase":        {podJSON + edit(edit(podJSON, "web", "b", 1), `"spec"`, `"status": {"phase": "Completed"}, "spec"`, 1), "status.phase: Unsupported value"},
		"a misspelt operator":     {podYAML + "  affinity: {nodeAffinity: {requiredDuringSchedulingIgnoredDuringExecution: {nodeSelectorTerms: [{matchExpressions: [{key: a, operator: in, values: [b]}]}]}}}", "matchExpressions[0].operator"},
		"a chart's template":      {"kind: Pod\n{{- if .Values.x }}\nspec: {}\n", "a template that has not been rendered"},
		"plain text":              {"No resources found in default namespace.", "expected a Kubernetes object"},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := load(test.text); err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want %q", err, test.want)
			}
		})
	}
}

func TestWhatIsIgnoredGetsOneWarning(t *testing.T) {
	edit := strings.Replace
	misspelt := podYAML + "  nodeSelecter: {a: b}\n"
	for name, test := range map[string]struct{ text, want string }{
		"a misspelt field":          {misspelt, `line 1: Pod default/web: spec.nodeSelecter: unknown field (did you mean "nodeSelector"?)`},
		"the same one, twice":       {misspelt + "---\n" + edit(misspelt, "web", "b", 1), "(and 1 more like it)"},
		"a field in another case":   {edit(podYAML, "limits", "Limits", 1), `did you mean "limits"?`},
		"a misspelt status":         {nodeYAML + "  allocateable: {}\n", `did you mean "allocatable"?`},
		"a misspelt resource":       {edit(podYAML, "cpu", "cpus", 1), `unknown resource (did you mean "cpu"?)`},
		"a misspelt kind":           {edit(podYAML, "Pod", "pod", 1), `unknown kind (did you mean "Pod"?)`},
		"a kind that v1 lacks":      {edit(podYAML, "Pod", "Machine", 1), "v1 has no such kind"},
		"memory in thousandths":     {edit(podYAML, "cpu: 0.5", "memory: 512m", 1), "thousandths of a byte"},
		"a node without pods":       {edit(nodeYAML, ", pods: 110", "", 1), "room for no pod"},
		"a kind that makes pods":    {"apiVersion: serving.knative.dev/v1\nkind: Service\nmetadata: {name: s}", "Service s: skipped: this kind of serving.knative.dev/v1"},
		"a request above its limit": {podYAML + "      requests: {cpu: 1}\n", "requests.cpu: 1 is above the limit of 500m"},
		"one page of a list":        {`{"kind": "PodList", "metadata": {"continue": "x"}, "items": []}`, "only one page"},
		"an empty file":             {"# nothing\n", "standard input is empty"},
	} {
		t.Run(name, func(t *testing.T) {
			if warnings := mustLoad(t, test.text).Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], test.want) {
				t.Errorf("got %q, want %q", warnings, test.want)
			}
		})
	}
}

func TestPodsThatShareASpecKeepTheirOwnMetadataAndStatus(t *testing.T) {
	second := strings.Replace(podJSON, `{"name": "web"}`, `{"name": "b", "labels": {"a": "b"}}, "status": {"phase": "Failed"}`, 1)
	if diff := cmp.Diff(mustLoad(t, second).Objects[0], mustLoad(t, podJSON+second).Objects[1]); diff != "" {
		t.Error(diff)
	}
}

func TestFoldersAreReadToTheBottomWithoutHiddenFiles(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{"a.JSON": nodeJSON, "sub/b.yml": podYAML, "notes.txt": "?", ".git/c.yaml": "?", "._d.yaml": "?"} {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if contents, err := Load([]string{folder}, Options{}); err != nil || len(contents.Objects) != 2 {
		t.Errorf("got %d objects and error %v, want 2", len(contents.Objects), err)
	}
}

func TestSourcesOfManifestsSayHowToBuildThem(t *testing.T) {
	for file, want := range map[string]string{"Chart.yaml": "helm template", "kustomization.yaml": "kubectl kustomize"} {
		folder := t.TempDir()
		if err := os.WriteFile(filepath.Join(folder, file), []byte("name: web"), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Load([]string{folder}, Options{}); err == nil || !strings.Contains(err.Error(), want+" "+folder) {
			t.Errorf("%s: got %v, want %q", file, err, want)
		}
	}
}

func FuzzWhatIsReadReadsBackTheSame(f *testing.F) {
	f.Add(nodeJSON + podJSON)
	f.Add("items:\n" + asEntry(nodeYAML) + asEntry(podYAML+"  tolerations: [{operator: Exists}]\n") + "kind: List\n")
	f.Fuzz(func(t *testing.T, text string) {
		first, err := load(text)
		if err != nil || len(first.Objects) == 0 {
			return
		}
		saved, err := json.Marshal(map[string]any{"kind": "List", "items": first.Objects})
		if err != nil {
			t.Fatal(err)
		}
		if again := mustLoad(t, string(saved)); len(again.Objects) != len(first.Objects) {
			t.Errorf("%d objects became %d", len(first.Objects), len(again.Objects))
		}
	})
}
