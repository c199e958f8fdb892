package chart

import (
	"flag"
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var update = flag.Bool("update", false, "rewrite manifests/plain")

const plainHeader = `# Makespan for Kubernetes %s. Generated from the chart by "make manifests". DO NOT EDIT.
# Replace the image with your own before applying; see docs/install.md.
apiVersion: v1
kind: Namespace
metadata:
  name: makespan-system
  labels:
    pod-security.kubernetes.io/enforce: restricted
`

func plainManifest(version string) string {
	return root + "/manifests/plain/kubernetes-" + version + ".yaml"
}

func TestThePlainManifestsMatchTheChart(t *testing.T) {
	for _, version := range supportedVersions {
		rendered, err := template(t, "--kube-version="+version)
		check(t, err)
		want := fmt.Sprintf(plainHeader, version) + rendered
		if *update {
			writeFile(t, plainManifest(version), want)
		}
		if diff := cmp.Diff(want, readFile(t, plainManifest(version))); diff != "" {
			t.Errorf("run `make manifests`; the file for %s differs (-chart +file):\n%s", version, diff)
		}
	}
}
