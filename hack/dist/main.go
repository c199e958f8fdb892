// Command dist writes the files of a release: an archive for each command and
// platform, the chart, a krew manifest and checksums. `make dist` runs it from
// the top of the source tree.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"k8s.io/apimachinery/pkg/util/version"
)

const (
	scheduler = "makespan-scheduler"
	plugin    = "kubectl-makespan"
)

// release describes what is to be written, and where.
type release struct {
	dir         string
	version     string
	ldflags     string
	downloadURL string
}

type platform struct{ os, arch string }

func main() {
	var r release
	flag.StringVar(&r.dir, "out", "dist", "the folder to write to")
	flag.StringVar(&r.version, "version", "", "the release's version")
	flag.StringVar(&r.ldflags, "ldflags", "", "the linker flags that stamp the version in")
	flag.StringVar(&r.downloadURL, "download-url", "", "where the archives will be served, for the krew manifest")
	platforms := flag.String("platforms", "", "OS/ARCH pairs, separated by spaces or commas")
	flag.Parse()
	if err := r.write(*platforms); err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

func (r release) write(platformList string) error {
	platforms, err := parsePlatforms(platformList)
	if err != nil {
		return err
	}
	semantic, err := semanticVersion(r.version)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(r.dir, 0o755); err != nil {
		return err
	}
	files, err := r.writeArchives(platforms)
	if err != nil {
		return err
	}
	chart, err := r.packageChart(semantic)
	if err != nil {
		return err
	}
	manifest, err := r.writeKrewManifest(semantic, platforms)
	if err != nil {
		return err
	}
	return r.writeChecksums(append(files, chart, manifest))
}

func parsePlatforms(list string) ([]platform, error) {
	var platforms []platform
	for _, pair := range strings.Fields(strings.ReplaceAll(list, ",", " ")) {
		goos, arch, _ := strings.Cut(pair, "/")
		if goos == "" || arch == "" {
			return nil, fmt.Errorf("PLATFORMS: %q is not OS/ARCH, such as linux/arm64", pair)
		}
		platforms = append(platforms, platform{goos, arch})
	}
	if len(platforms) == 0 {
		return nil, errors.New("PLATFORMS is empty")
	}
	return platforms, nil
}

// semanticVersion returns the version as Helm requires it, without a "v".
func semanticVersion(name string) (string, error) {
	parsed, err := version.ParseSemantic(name)
	if err != nil {
		return "", fmt.Errorf("VERSION: %q is not a semantic version, such as v1.2.3", name)
	}
	return parsed.String(), nil
}

func (r release) packageChart(semantic string) (string, error) {
	helm := exec.Command(filepath.Join("bin", "helm"), "package", filepath.Join("manifests", "charts", "makespan"),
		"--version", semantic, "--app-version", r.version, "--destination", r.dir)
	return "makespan-" + semantic + ".tgz", run(helm)
}

func run(cmd *exec.Cmd) error {
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	return nil
}
