// Package e2e tests makespan-scheduler as its users run it: the real binary on a
// real etcd and API server. Each test starts one cluster, which its cases share.
package e2e
