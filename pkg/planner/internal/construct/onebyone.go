package construct

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// OneByOne places the missing pods as kube-scheduler would: in the queue's order, each
// on the node with the best score. It is the yardstick for a plan. It says which pods
// are due, and how far a large workload may lean, and it is a start that the search can only improve.
func OneByOne(s stage.Stage, fromRank int) {
	q := queue{Stage: s, scorer: newScorer(s), refused: make([]bool, len(s.Classes)), tried: map[int]bool{}}
	arrived := make([]int, len(s.Classes))
	for i, c := range s.Queue {
		if i > 0 && s.Classes[c].Rank != s.Classes[s.Queue[i-1]].Rank {
			q.retry(arrived)
			if s.Classes[c].Expected {
				// No real pod may follow an expected one.
				q.waiting = nil
			}
		}
		if s.Classes[c].Rank >= fromRank && !s.Work.Cancelled() {
			arrived[c]++
			q.serve(c, arrived[c])
		}
	}
	q.retry(arrived)
}

type queue struct {
	stage.Stage
	scorer *scorer
	// refused marks the classes that have found no node. waiting lists those of them
	// that a later pod may let in, and steps is how many were placed at their last try.
	refused []bool
	waiting []int32
	steps   int
	tried   map[int]bool
}

// serve brings a class up to so many pods. A group gets its turn with its earliest pod.
func (q *queue) serve(c int32, pods int) {
	defer q.Commit()
	if g := q.Classes[c].Group; q.IsShort(g) && (q.tried[g] || !q.serveGroup(g, c)) {
		return
	}
	if q.refused[c] && !q.Ordered(c) {
		return
	}
	for q.Placed(c) < pods {
		if !q.place(c) {
			if !q.refused[c] && q.Ordered(c) {
				q.waiting = append(q.waiting, c)
			}
			q.refused[c] = true
			return
		}
	}
}

func (q *queue) serveGroup(g int, leader int32) bool {
	start := q.Mark()
	q.tried[g] = true
	for c := range q.Wanting(slices.Concat([]int32{leader}, slices.Sorted(slices.Values(q.ByGroup[g])))) {
		for placed := true; placed && q.Missing(c) > 0 && q.IsShort(g); {
			placed = q.place(c)
		}
	}
	if q.IsShort(g) {
		q.Undo(start)
		return false
	}
	return true
}

func (q *queue) retry(arrived []int) {
	for q.steps < q.Steps() && !q.Work.Cancelled() {
		q.steps = q.Steps()
		for _, c := range q.waiting {
			q.serve(c, arrived[c])
		}
	}
}

func (q *queue) place(c int32) bool {
	n := q.scorer.best(c)
	if n != model.None {
		q.Put(placement.NewPod(c), n)
	}
	return n != model.None
}
