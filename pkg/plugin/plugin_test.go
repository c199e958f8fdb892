package plugin

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/component-base/metrics/testutil"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	st "k8s.io/kubernetes/pkg/scheduler/testing"

	"github.com/makespan-scheduler/makespan/pkg/apis/config"
	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

func TestABatchWithoutAPlanTakesTheOrdinaryPath(t *testing.T) {
	for reason, plan := range map[metrics.Reason]planFunc{
		metrics.Panic: func(context.Context, framework.Framework, planner.Batch, planner.Options) (*planner.Result, error) {
			panic("a bug")
		},
		metrics.Error: func(context.Context, framework.Framework, planner.Batch, planner.Options) (*planner.Result, error) {
			return nil, errors.New("a fault")
		},
	} {
		t.Run(string(reason), func(t *testing.T) {
			c := newCluster(t, nodeAndPods(10)...)
			m := c.schedule(&config.MakespanArgs{}, plan)
			c.allBound()
			batches, _ := testutil.GetCounterMetricValue(m.metrics.Fallbacks[reason])
			pods, _ := testutil.GetCounterMetricValue(m.metrics.Pods[metrics.Fallback])
			if batches == 0 || pods != 10 {
				t.Errorf("%v batches and %v pods are counted as fallbacks", batches, pods)
			}
		})
	}
}

func TestAWrongPlanBreaksNoConstraint(t *testing.T) {
	c := newCluster(t, node("small", "1"), node("big", "4"), pod("a", "2").Obj(), pod("b", "2").Obj())
	c.schedule(&config.MakespanArgs{}, fixed(map[string]string{"a": "small", "b": "missing"}, "a", "b"))
	if nodes := c.allBound(); nodes["a"] != "big" || nodes["b"] != "big" {
		t.Errorf("nodes = %v", nodes)
	}
}

func TestAnUnplannedPodKeepsOutOfTheRoomOfEarlierPodsOnly(t *testing.T) {
	// Scoring would send the free pod to the big node. It starts the batch, as it has no spread constraint.
	for freeArrives, want := range map[int64]string{1: "big", 3: "small"} {
		tied := pod("tied", "7").CreationTimestamp(metav1.Unix(2, 0)).SpreadConstraint(1, "zone", v1.ScheduleAnyway, nil, nil, nil, nil, nil).Obj()
		free := pod("free", "2").CreationTimestamp(metav1.Unix(freeArrives, 0)).Obj()
		c := newCluster(t, node("big", "8"), node("small", "2"), free, tied)
		c.schedule(batchOfTwo(), fixed(map[string]string{"tied": "big"}, "free", "tied"))
		if got := c.nodeOf("free"); got != want {
			t.Errorf("a pod that arrives at %d is on %s, want %s", freeArrives, got, want)
		}
	}
}

func TestThePodThatStartsABatchLetsAnEarlierUnplannedPodGoFirst(t *testing.T) {
	// Nothing tells beforehand that a pod will be past the planner's limits.
	early := pod("early", "3").CreationTimestamp(metav1.Unix(1, 0)).SpreadConstraint(1, "zone", v1.ScheduleAnyway, nil, nil, nil, nil, nil).Obj()
	c := newCluster(t, node("n", "4"), early, pod("late", "3").CreationTimestamp(metav1.Unix(2, 0)).Obj())
	c.schedule(batchOfTwo(), fixed(map[string]string{"late": "n"}, "early", "late"))
	c.nodeOf("early")
}

func TestARepairGetsAQuarterOfTheTimeLimit(t *testing.T) {
	c := newCluster(t, node("n", "4"), pod("first", "1").Priority(1).Obj(), pod("second", "1").Obj())
	limits := make(chan time.Duration, 2)
	plans := []planFunc{fixed(map[string]string{"first": "n", "second": "missing"}, "first", "second"), planner.Plan}
	c.schedule(batchOfTwo(), func(ctx context.Context, profile framework.Framework, batch planner.Batch, options planner.Options) (*planner.Result, error) {
		limits <- options.TimeLimit
		return plans[len(limits)-1](ctx, profile, batch, options)
	})
	c.allBound()
	if plan, repair := <-limits, <-limits; plan != 2*time.Second || repair != plan/4 {
		t.Errorf("limits = %v and %v", plan, repair)
	}
}

func TestANominatedPodGoesToItsNodeWithoutABatch(t *testing.T) {
	c := newCluster(t, node("nominated", "4"), node("emptier", "40"), pod("p", "1").NominatedNodeName("nominated").Obj())
	c.schedule(batchOfTwo(), planner.Plan)
	if nodes := c.allBound(); nodes["p"] != "nominated" {
		t.Errorf("nodes = %v", nodes)
	}
}

func TestATriggerThatCannotGoFirstIsSentBackAndNotUnschedulable(t *testing.T) {
	follower := pod("follower", "1").Priority(10).PodAffinityExists("leader", v1.LabelHostname, st.PodAffinityWithRequiredReq).Obj()
	leader := pod("leader", "1").Label("leader", "").PodAffinityExists("leader", v1.LabelHostname, st.PodAffinityWithRequiredReq).Obj()
	c := newCluster(t, node("n", "4"), follower, leader)
	c.schedule(&config.MakespanArgs{}, fixed(map[string]string{"leader": "n", "follower": "n"}, "leader", "follower"))
	c.allBound()
}

func TestBindsInFlightAreBoundedAndAFailedOneIsRetried(t *testing.T) {
	const limit = 3
	var started, inFlight, most atomic.Int32
	full := make(chan struct{})
	fill := sync.OnceFunc(func() { close(full) })
	c := newCluster(t, nodeAndPods(40)...)
	c.onBind = func() error {
		now := inFlight.Add(1)
		defer inFlight.Add(-1)
		for seen := most.Load(); now > seen && !most.CompareAndSwap(seen, now); {
			seen = most.Load()
		}
		if now == limit {
			fill()
		}
		<-full
		time.Sleep(5 * time.Millisecond)
		if started.Add(1) <= 2*limit {
			return errors.New("refused")
		}
		return nil
	}
	m := c.schedule(&config.MakespanArgs{MaxBindsInFlight: new(int32(limit))}, planner.Plan)
	if c.allBound(); most.Load() != limit {
		t.Errorf("%d binds were in flight, want %d", most.Load(), limit)
	}
	c.eventually("every bind has left the limiter", func() bool { return !m.binds.Busy() })
}
