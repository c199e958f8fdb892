package e2e

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

func TestAfterChurnEveryPodIsBoundOrRightlyUnschedulable(t *testing.T) {
	newSuite(t, testbed.Options{}).run("seed 1", func(f *fixture) {
		c := &churn{fixture: f, random: rand.New(rand.NewPCG(1, 1))}
		for range 12 {
			c.addNode()
		}
		// Few binds at a low rate keep each plan in effect while the cluster changes.
		f.startWith(testbed.SchedulerOptions{
			Config:       "clientConnection: {qps: 100, burst: 10}",
			MakespanArgs: "{quietPeriod: 20ms, maxWait: 200ms, maxBindsInFlight: 2, solverTimeLimit: 50ms}",
		})
		for range 500 {
			c.step()
			time.Sleep(2 * time.Millisecond)
		}
		f.must(f.watch.Wait(f.ctx, func(counts testbed.Counts) bool {
			return counts.Pods == len(c.pods) && counts.Bound+counts.Unschedulable == counts.Pods && c.stranded() == ""
		}))
		f.wantNothingLeft()
		if outcome := f.outcome(); outcome.Placed == 0 || outcome.Unplaced == 0 {
			f.Errorf("the churn should leave pods of both kinds, got %+v", outcome)
		}
	})
}

const churnNodeCPUs = 16

// churn makes random changes to a cluster.
type churn struct {
	*fixture
	random *rand.Rand
	serial int
	pods   []string
	nodes  []*v1.Node
}

func (c *churn) step() {
	switch dice := c.random.IntN(100); {
	case dice < 60 || len(c.pods) == 0:
		c.serial++
		c.addPod(fmt.Sprint("p", c.serial))
	case dice < 82:
		c.deletePod(pick(c.random, &c.pods))
	case dice < 90:
		name := pick(c.random, &c.pods)
		c.deletePod(name)
		c.addPod(name)
	case dice < 94:
		c.must(c.Client.CoreV1().Nodes().Delete(c.ctx, pick(c.random, &c.nodes).Name, metav1.DeleteOptions{}))
		c.addNode()
	default:
		node := c.nodes[c.random.IntN(len(c.nodes))]
		node.Spec.Unschedulable = !node.Spec.Unschedulable
		patch := fmt.Appendf(nil, `{"spec": {"unschedulable": %t}}`, node.Spec.Unschedulable)
		_, err := c.Client.CoreV1().Nodes().Patch(c.ctx, node.Name, types.MergePatchType, patch, metav1.PatchOptions{})
		c.must(err)
	}
}

// pick removes a random item from a list.
func pick[T any](random *rand.Rand, list *[]T) T {
	i := random.IntN(len(*list))
	item := (*list)[i]
	*list = append((*list)[:i], (*list)[i+1:]...)
	return item
}

func (c *churn) zone() string { return fmt.Sprint("z", c.random.IntN(3)) }

func (c *churn) addNode() {
	c.serial++
	node := testbed.NewNode(fmt.Sprint("n", c.serial), fmt.Sprint(churnNodeCPUs)).Label("zone", c.zone()).Obj()
	c.nodes = append(c.nodes, node)
	c.addNodes(node)
}

func (c *churn) addPod(name string) {
	p := pod(name, []string{"1", "1", "2", "3", "7"}[c.random.IntN(5)])
	if c.random.IntN(2) == 0 {
		p.Spec.NodeSelector = map[string]string{"zone": c.zone()}
	}
	c.pods = append(c.pods, name)
	c.addPods(p)
}

// stranded names a pending pod for which some node has room, if there is one.
func (c *churn) stranded() string {
	used := map[string]int64{}
	var pending []*v1.Pod
	for _, record := range c.watch.Records() {
		if p := record.Pod; record.Deleted.IsZero() && testbed.IsBound(p) {
			used[p.Spec.NodeName] += cpus(p)
		} else if record.Deleted.IsZero() {
			pending = append(pending, p)
		}
	}
	for _, p := range pending {
		for _, node := range c.nodes {
			zone, tied := p.Spec.NodeSelector["zone"]
			if !node.Spec.Unschedulable && (!tied || zone == node.Labels["zone"]) && used[node.Name]+cpus(p) <= churnNodeCPUs {
				return p.Name
			}
		}
	}
	return ""
}

func cpus(pod *v1.Pod) int64 { return pod.Spec.Containers[0].Resources.Requests.Cpu().Value() }
