package testbed

import (
	"context"
	"testing"
	"time"
)

// patience is far more than a passing test needs on a slow, busy machine.
const patience = 5 * time.Minute

// StartForTest starts a cluster that stops when the test ends. If the test
// has failed by then, the logs of the cluster and its schedulers are printed.
// With -short the test is skipped.
func StartForTest(t testing.TB, options Options) *Cluster {
	t.Helper()
	NeedPrograms(t, Sandbox)
	cluster, err := Start(Context(t), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(cluster.Logs())
		}
		cluster.Stop()
	})
	return cluster
}

// Context returns a context that ends with the test, or after five minutes,
// so that a wait that cannot succeed fails with its own message.
func Context(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

// NeedPrograms builds programs now, so that a cold build does not use up a
// [Context]. With -short it skips the test.
func NeedPrograms(t testing.TB, binaries ...Binary) {
	t.Helper()
	if testing.Short() {
		t.Skip("needs the sandbox")
	}
	for _, binary := range binaries {
		if _, err := binary.Path(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
}
