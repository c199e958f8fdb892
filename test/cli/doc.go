// Package cli tests the kubectl-makespan binary against a real API server, the
// real kube-scheduler and, under the build tag verify, a real browser.
package cli
