// Package testbed runs a real control plane and real schedulers as child
// processes on loopback, for the tests, the demo and the benchmarks.
//
// It imports none of the servers, so that a test binary links quickly, and
// builds their programs on demand through the Makefile. A test reads:
//
//	cluster := testbed.StartForTest(t, testbed.Options{})
//	pods, err := cluster.WatchPods(ctx)
//	scheduler, err := cluster.StartScheduler(ctx, testbed.SchedulerOptions{})
//	err = cluster.CreateNodes(ctx, testbed.NewNode("n0", "4").Obj())
//	err = cluster.CreatePods(ctx, testbed.NewPod("web", "500m").Copies(8)...)
//	err = pods.WaitBound(ctx, 8)
//	outcome, err := cluster.Outcome(ctx)
//
// Every wait ends with its context; [Context] gives one that suits a test.
package testbed
