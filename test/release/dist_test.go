//go:build verify

package release

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"
)

func TestVerifyTheFilesOfARelease(t *testing.T) {
	dist, unpacked := t.TempDir(), t.TempDir()
	run(t, root, nil, "make", "dist", "VERSION="+version, "DIST="+dist, "DOWNLOAD_URL=https://example.com/files")

	verified := run(t, dist, nil, "sha256sum", "--check", "--strict", "checksums.txt")
	files, err := os.ReadDir(dist)
	check(t, err)
	for _, file := range files {
		if file.Name() != "checksums.txt" {
			wantContains(t, verified, file.Name()+": OK")
		}
	}

	suffix := "_" + version + "_linux_" + runtime.GOARCH + ".tar.gz"
	for _, command := range []string{"kubectl-makespan", "makespan-scheduler"} {
		wantContains(t, run(t, unpacked, nil, "tar", "-xvzf", filepath.Join(dist, command+suffix)), "LICENSE")
	}
	wantWorkingCommands(t, unpacked)
	wantKrewManifestFor(t, dist, "kubectl-makespan"+suffix)

	chart := filepath.Join(dist, "makespan-"+strings.TrimPrefix(version, "v")+".tgz")
	rendered := run(t, root, []string{"KUBECONFIG=" + os.DevNull}, "bin/helm", "template", chart, "--set=prometheusRule.enabled=true")
	wantContains(t, rendered, "makespan-scheduler:"+version)
	wantContains(t, rendered, "alert: MakespanNoLeader")
}

func wantKrewManifestFor(t *testing.T, dist, archive string) {
	t.Helper()
	type download struct{ URI, SHA256, Bin string }
	var manifest struct {
		Spec struct {
			Version   string
			Platforms []download
		}
	}
	text, err := os.ReadFile(filepath.Join(dist, "makespan.yaml"))
	check(t, err)
	check(t, yaml.Unmarshal(text, &manifest))
	sum, _, _ := strings.Cut(run(t, dist, nil, "sha256sum", archive), " ")
	want := download{"https://example.com/files/" + archive, sum, "kubectl-makespan"}
	if spec := manifest.Spec; spec.Version != version || len(spec.Platforms) != 1 || spec.Platforms[0] != want {
		t.Errorf("the krew manifest has %+v, want %s and %+v", spec, version, want)
	}
}
