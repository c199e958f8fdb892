package objective

import "github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"

// placed ranks above everything else, so it has no price: no move gives up a pod
// for another term. Within a rank the pods that are due go before a greater
// number, for counting alone always sacrifices the big pods.
type placed struct {
	*placement.Placement
	dues  []int
	ranks int
}

func (t *placed) due(c int32) int {
	if t.dues == nil {
		return 0
	}
	return t.dues[c]
}

func (t *placed) short() []int {
	short := make([]int, 2*t.ranks)
	for c := range int32(len(t.Classes)) {
		t.leaveOut(short, c, t.Placed(c))
	}
	return short
}

func (t *placed) leaveOut(short []int, c int32, placed int) {
	if class := &t.Classes[c]; len(class.Pools) > 0 {
		short[2*class.Rank] += max(0, t.due(c)-placed)
		short[2*class.Rank+1] += class.Count - placed
	}
}

// Short is the leading part of Score.
func (o *Objective) Short() []int { return o.placed.short() }

// LeaveOut adds to a Score's Short the pods of a class that are missing now.
func (o *Objective) LeaveOut(short []int, c int32) {
	o.placed.leaveOut(short, c, o.placement.Placed(c))
}

// Owed is how many more pods of a class are due. It is negative if more than those are placed.
func (o *Objective) Owed(c int32) int { return o.placed.due(c) - o.placement.Placed(c) }
