//go:build verify && linux

package node

import (
	"context"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/test/internal/program"
	"github.com/makespan-scheduler/makespan/test/internal/shipped"
)

// holdLonger has the leader hold pods nearly all the time, while they arrive each second.
const holdLonger = "--set=pluginArgs.quietPeriod=2s"

func wantNoPodLostWithTheLeader(t *testing.T, c *cluster) {
	c.upgrade(t, holdLonger)
	c.wantNoPodLost(t, "kill", func() {
		leader, before := c.waitLeader(t)
		container := leader.Status.ContainerStatuses[0]
		program.Run(t, "ctr", "--namespace=k8s.io", "tasks", "kill", "--signal=SIGKILL", strings.TrimPrefix(container.ContainerID, "containerd://"))
		eventually(t, func(context.Context) error {
			if _, now := c.waitLeader(t); now == before {
				return fmt.Errorf("%s still holds the lease", before)
			}
			return nil
		})
		c.waitPods(t, namespace+"/"+leader.Name, 1, func(pod *v1.Pod) bool {
			return serving(pod) && pod.Status.ContainerStatuses[0].RestartCount > container.RestartCount
		})
	})
}

func wantNoPodLostInAnUpgrade(t *testing.T, c *cluster) {
	if _, err := os.Stat(c.supplies.releasedTree()); err != nil {
		t.Skipf("git does not have the released commit, %s; fetch the whole history", shipped.Commit(t))
	}
	c.helm(t, "uninstall", release)
	c.waitPods(t, namespace+"/", 0, serving)
	c.install(t, c.supplies.releasedTree(), releasedTag, holdLonger)
	c.wantNoPodLost(t, "upgrade", func() { c.upgrade(t) })
}

// wantNoPodLost wants pods that ran before a change of leader to run on, and all that arrive during it to run.
// They are bare, so that no controller hides a loss.
func (c *cluster) wantNoPodLost(t *testing.T, name string, changeLeader func()) {
	t.Helper()
	const residents = 2
	check(t, c.CreatePods(t.Context(), c.newPod(name+"-resident", 10, "sleep", "inf").Copies(residents)...))
	c.waitPods(t, "default/"+name+"-resident-", residents, serving)

	stop := c.keepCreating(t, name+"-arrival")
	changeLeader()
	arrivals := stop()

	c.waitPods(t, "default/"+name+"-arrival-", arrivals, succeeded)
	for _, pod := range c.waitPods(t, "default/"+name+"-resident-", residents, serving) {
		if pod.Status.ContainerStatuses[0].RestartCount > 0 {
			t.Errorf("%s was restarted", pod.Name)
		}
	}
	t.Logf("%d pods arrived meanwhile", arrivals)
	c.remove(t, name)
}

// keepCreating creates a brief pod now, one each second, and one when it is stopped. stop returns how many.
func (c *cluster) keepCreating(t *testing.T, name string) (stop func() int) {
	t.Helper()
	count := 0
	create := func() error {
		pod := c.newPod(fmt.Sprint(name, "-", count), 1, "true").Obj()
		pod.Spec.RestartPolicy = v1.RestartPolicyNever
		count++
		return c.CreatePods(t.Context(), pod)
	}
	check(t, create())
	stopped := make(chan struct{})
	var creating errgroup.Group
	creating.Go(func() error {
		for {
			select {
			case <-stopped:
				return create()
			case <-time.After(time.Second):
				if err := create(); err != nil {
					return err
				}
			}
		}
	})
	return func() int {
		close(stopped)
		check(t, creating.Wait())
		return count
	}
}
