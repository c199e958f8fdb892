package chart

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const (
	root      = "../.."
	chartDir  = root + "/manifests/charts/makespan"
	noCluster = os.DevNull
)

var supportedVersions = []string{"1.34", "1.35", "1.36", "1.37"}

var buildHelm = sync.OnceValue(func() error {
	cmd := exec.Command("make", "-s", "-C", root, "bin/helm")
	cmd.Env = append(os.Environ(), "MAKEFLAGS=")
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building helm: %w\n%s", err, out)
	}
	return nil
})

// helm returns what the program prints. It reads none of the user's settings.
func helm(t *testing.T, kubeconfig string, args ...string) (string, error) {
	t.Helper()
	check(t, buildHelm())
	cmd := exec.CommandContext(t.Context(), filepath.Join(root, "bin", "helm"), args...)
	cmd.Env = []string{"HOME=" + t.TempDir(), "KUBECONFIG=" + kubeconfig}
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("helm %s: %w\n%s%s", args[0], err, out, &stderr)
	}
	return string(out), nil
}

// template runs `helm template` without a cluster, for the release that the docs install.
func template(t *testing.T, args ...string) (string, error) {
	t.Helper()
	return helm(t, noCluster, append([]string{"template", "makespan", chartDir, "--namespace=makespan-system"}, args...)...)
}

type objects []*unstructured.Unstructured

func render(t *testing.T, args ...string) objects {
	t.Helper()
	text, err := template(t, args...)
	check(t, err)
	return decode(t, text)
}

func decode(t *testing.T, text string) objects {
	t.Helper()
	all, err := testbed.Decode(text)
	check(t, err)
	return all
}

// find returns the first object of a kind, or nil.
func (all objects) find(kind string) *unstructured.Unstructured {
	for _, object := range all {
		if object.GetKind() == kind {
			return object
		}
	}
	return nil
}

// typed returns the first object of a kind, and fails on a field that T does not have.
func typed[T any](t *testing.T, all objects, kind string) *T {
	t.Helper()
	object := all.find(kind)
	if object == nil {
		t.Fatalf("there is no %s", kind)
	}
	result := new(T)
	check(t, runtime.DefaultUnstructuredConverter.FromUnstructuredWithValidation(object.Object, result, true))
	return result
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return string(data)
}

func writeFile(t *testing.T, path, text string) string {
	t.Helper()
	check(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContains(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from:\n%s", want, text)
		}
	}
}
