// Package version holds Makespan's own version. The version of the Kubernetes
// code that it is built on is in k8s.io/component-base/version.
package version

import "runtime/debug"

// Version is set by the linker in `make build`. Otherwise it is the module's
// version, as after `go install`, or failing that "dev".
var Version string

func init() {
	if Version != "" {
		return
	}
	Version = "dev"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		Version = info.Main.Version
	}
}
