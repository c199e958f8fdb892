package main

import (
	"context"
	"fmt"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const (
	podLifetime = 20 * time.Second
	churnPools  = 4
	// Of every churnCycle arrivals, one is a Job, one fits no node, and one is deleted while it is held.
	churnCycle = 50
	podsPerJob = 5
)

// churn creates pods at a steady rate, and deletes each after podLifetime.
type churn struct {
	cluster *testbed.Cluster
	living  []arrived // oldest first
}

type arrived struct {
	at     time.Time
	remove func(context.Context) error
}

func churnNodes(count int) []*v1.Node {
	nodes := testbed.NewNode("node", "16").Copies(count)
	for i, node := range nodes {
		node.Labels["pool"] = fmt.Sprint(i % churnPools)
	}
	return nodes
}

// run lasts for the duration, and then deletes all that it created.
func (c *churn) run(ctx context.Context, rate float64, duration time.Duration) error {
	ticker := time.NewTicker(time.Duration(float64(time.Second) / rate))
	defer ticker.Stop()
	for n, end := 0, time.Now().Add(duration); time.Now().Before(end); n++ {
		if err := c.arrive(ctx, n); err != nil {
			return err
		}
		if err := c.removeUntil(ctx, time.Now().Add(-podLifetime)); err != nil {
			return err
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return c.removeUntil(ctx, time.Now())
}

func (c *churn) arrive(ctx context.Context, n int) error {
	// Labels that are never used again would show up any cache that is keyed by shape.
	pod := testbed.NewPod(fmt.Sprint("pod-", n), []string{"250m", "1", "1", "4", "500m"}[n%5]).
		Label("batch", fmt.Sprint(n/churnCycle)).
		RequireNodeLabel("pool", fmt.Sprint(n%churnPools), fmt.Sprint((n+1)%churnPools))
	pod.Obj().Spec.TerminationGracePeriodSeconds = new(int64(0))
	name := pod.Obj().Name
	remove := func(ctx context.Context) error { return c.cluster.DeletePod(ctx, metav1.NamespaceDefault, name) }

	switch n % churnCycle {
	case 0:
		c.living = append(c.living, arrived{time.Now(), func(ctx context.Context) error {
			withPods := metav1.DeleteOptions{PropagationPolicy: new(metav1.DeletePropagationBackground)}
			return c.cluster.Client.BatchV1().Jobs(metav1.NamespaceDefault).Delete(ctx, name, withPods)
		}})
		return c.cluster.CreateJobs(ctx, testbed.NewJob(pod.Obj(), podsPerJob))
	case 1:
		if err := c.cluster.CreatePods(ctx, pod.Obj()); err != nil {
			return err
		}
		return remove(ctx)
	case 2:
		pod.Request(v1.ResourceCPU, "100")
	}
	c.living = append(c.living, arrived{time.Now(), remove})
	return c.cluster.CreatePods(ctx, pod.Obj())
}

func (c *churn) removeUntil(ctx context.Context, arrival time.Time) error {
	for ; len(c.living) > 0 && !c.living[0].at.After(arrival); c.living = c.living[1:] {
		if err := c.living[0].remove(ctx); err != nil {
			return err
		}
	}
	return nil
}
