package improve

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// ejector chooses the pods that must leave a node for another to fit.
type ejector struct {
	stage.Stage
	lack             []int64
	staying, victims []placement.Holding
}

func newEjector(s stage.Stage) *ejector {
	return &ejector{Stage: s, lack: make([]int64, s.Resources())}
}

// makeRoom returns light pods whose leaving lets a pod of class c onto node n. The
// list is valid until the next call.
func (e *ejector) makeRoom(c, n int32, weight func(c int32) float64) (victims []placement.Holding, ok bool) {
	for r, free := range e.Free(n) {
		e.lack[r] = 0
		if request := e.Classes[c].Request[r]; r >= model.Limited && request > 0 {
			e.lack[r] = request - free
		}
	}
	e.staying, e.victims = append(e.staying[:0], e.Held(n)...), e.victims[:0]
	for _, k := range e.Classes[c].Avoids {
		elsewhere := e.CountAt(k, n)
		for at := 0; elsewhere > 0 && at < len(e.staying); at++ {
			if h := e.Held(n)[at]; slices.Contains(e.Classes[h.Class].Feeds, k) {
				elsewhere -= h.Count
				e.evict(at, e.staying[at].Count)
			}
		}
		if elsewhere > 0 {
			return nil, false
		}
	}
	ok = !slices.ContainsFunc(e.victims, func(h placement.Holding) bool { return h.Class == c }) && e.coverLack(c, weight)
	return e.victims, ok
}

// coverLack evicts, greedily, the pods that cover the most of lack for their
// weight. It spares class keep, whose pods would only take each other's place.
func (e *ejector) coverLack(keep int32, weight func(c int32) float64) bool {
	for slices.ContainsFunc(e.lack, func(lack int64) bool { return lack > 0 }) {
		best, bestYield := -1, 0.0
		e.Work.Spend(len(e.staying))
		for at, h := range e.staying {
			if h.Count == 0 || h.Class == keep {
				continue
			}
			covered := 0.0
			for r, request := range e.Classes[h.Class].Request {
				if lack := e.lack[r]; lack > 0 {
					covered += float64(min(request, lack)) / float64(lack)
				}
			}
			if yield := covered / weight(h.Class); yield > bestYield {
				best, bestYield = at, yield
			}
		}
		if best < 0 {
			return false
		}
		// Take as many as are all of use, and leave the rest to the next round.
		count := int64(e.staying[best].Count)
		for r, request := range e.Classes[e.staying[best].Class].Request {
			if e.lack[r] > 0 && request > 0 {
				count = min(count, max(1, e.lack[r]/request))
			}
		}
		e.evict(best, int32(count))
	}
	return true
}

func (e *ejector) evict(at int, count int32) {
	if count == 0 {
		return
	}
	c := e.staying[at].Class
	e.staying[at].Count -= count
	e.victims = append(e.victims, placement.Holding{Class: c, Count: count})
	for r, request := range e.Classes[c].Request {
		e.lack[r] -= int64(count) * request
	}
}
