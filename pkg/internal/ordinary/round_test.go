package ordinary

import (
	"strings"
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/backend/cache"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	st "k8s.io/kubernetes/pkg/scheduler/testing"

	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// oneRunning is a profile whose one node runs a pod of priority zero.
type oneRunning struct{ framework.Framework }

func (oneRunning) SnapshotSharedLister() fwk.SharedLister {
	return cache.NewSnapshot([]*v1.Pod{st.MakePod().Node("n").Obj()}, []*v1.Node{st.MakeNode().Name("n").Obj()})
}

// A pod's name says what the planner made of it: placed, unplaced or unplanned. Then
// come "!" for a high priority, "+" for an older pod, "*" for a daemon and "g" for a member of the group.
func TestWhoStandsInLine(t *testing.T) {
	for name, test := range map[string]struct{ arrivals, want string }{
		"by priority, then age, then arrival":                  {"unplanned1 unplanned2+ placed unplanned3! unplanned4", "unplanned3! unplanned2+ unplanned1 unplanned4"},
		"a daemon goes before older pods":                      {"unplanned1+ unplanned2* unplanned3!", "unplanned3! unplanned2* unplanned1+"},
		"a group stands together":                              {"unplanned1g unplanned2 unplanned3g", "unplanned1g unplanned3g unplanned2"},
		"with its members that have no place":                  {"unplanned1g unplaced2 unplaced3g", "unplanned1g unplaced3g"},
		"an unplaced pod that has no one to preempt does not":  {"unplaced placed", ""},
		"one that might preempt does, before a later pod":      {"unplaced! placed!", "unplaced!"},
		"but not when every planned pod is ahead of it anyway": {"placed! unplaced!", ""},
	} {
		t.Run(name, func(t *testing.T) {
			var batch planner.Batch
			var result planner.Result
			for name := range strings.FieldsSeq(test.arrivals) {
				pod := planner.Pod{Pod: st.MakePod().Name(name).UID(name).Priority(int32(strings.Count(name, "!"))).Obj(), Age: strings.Count(name, "+")}
				if strings.HasSuffix(name, "*") {
					pod.OwnerReferences = []metav1.OwnerReference{{APIVersion: "apps/v1", Kind: "DaemonSet", Controller: new(true)}}
				}
				if strings.HasSuffix(name, "g") {
					pod.Group = "g"
				}
				switch batch.Pods = append(batch.Pods, pod); {
				case strings.HasPrefix(name, "placed"):
					result.Placements = append(result.Placements, planner.Placement{Pod: pod.Pod, Node: "n"})
				case strings.HasPrefix(name, "unplaced"):
					result.Unplaced = append(result.Unplaced, planner.Unplaced{Pod: pod.Pod})
				default:
					result.Unplanned = append(result.Unplanned, planner.Unplanned{Pod: pod.Pod})
				}
			}
			var line []string
			for _, pod := range (Planning{Profile: oneRunning{}}).Order(t.Context(), batch, &result).Line {
				line = append(line, pod.Name)
			}
			if got := strings.Join(line, " "); got != test.want {
				t.Errorf("the line is %q, want %q", got, test.want)
			}
		})
	}
}
