// Package node tests the chart and the Dockerfile's image under a real kubelet,
// containerd and runc, beside the default scheduler. It needs root, and runs
// under `make verify`.
//
// The test builds what it needs, and then runs itself again through isolate.sh,
// in namespaces that have no way out to any network.
package node
