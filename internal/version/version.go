// Package version holds Makespan's own version. The version of the Kubernetes
// code that it is built on is in k8s.io/component-base/version.
package version

// Version is set by the linker in `make build`, and is "dev" in other builds.
var Version = "dev"
