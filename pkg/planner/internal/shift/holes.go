package shift

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
)

// holes finds the tightest node with room for a pod, so that the large holes are left to large pods.
type holes struct {
	s *state
	// kind numbers the classes by their request and their eligible nodes. lists has, for
	// each kind that was asked for, the nodes that had room, the tightest last.
	kind  []int
	lists map[int][]int32
	// reopened are the nodes that have gained room since the lists were made.
	reopened []int32
	// weight is what one of each resource counts for.
	weight []float64
	// pressure is how many pending pods want each node of a pool, if they share their nodes evenly.
	pressure []float64
}

func (h *holes) init(s *state) {
	// A device that is left without the CPU to use it is the dearest waste.
	const deviceWeight = 4
	h.s, h.weight = s, make([]float64, s.Resources())
	kinds := map[string]int{}
	for _, class := range s.Classes {
		key := fmt.Sprintf("%v%p", class.Request, class.Eligible)
		if _, known := kinds[key]; !known {
			kinds[key] = len(kinds)
		}
		h.kind = append(h.kind, kinds[key])
	}
	for r := model.Limited; r < len(h.weight); r++ {
		total := 1.0
		for _, node := range s.Nodes {
			total += float64(node.Capacity[r])
		}
		if h.weight[r] = 1 / total; r == model.PodCount {
			h.weight[r] = 0
		} else if slices.Contains(s.Devices, r) {
			h.weight[r] *= deviceWeight
		}
	}
	h.pressure = make([]float64, len(s.Pools))
	for _, pod := range s.in.Pods {
		class := &s.Classes[pod.Class]
		for i := 0; pod.Wanted && pod.Node == model.None && i < len(class.Pools); i++ {
			h.pressure[class.Pools[i]] += 1 / float64(class.Breadth)
		}
	}
	h.forget()
}

// compare is negative if a is the better node to fill: pending pods want it less, or it is tighter.
func (h *holes) compare(a, b int32) int {
	s := h.s
	return cmp.Or(cmp.Compare(h.pressure[s.Nodes[a].Pool], h.pressure[s.Nodes[b].Pool]), cmp.Compare(h.bulk(s.Free(a)), h.bulk(s.Free(b))))
}

func (h *holes) forget() { h.lists, h.reopened = map[int][]int32{}, nil }

func (h *holes) reopen(n int32) {
	if n != model.None && len(h.lists) > 0 && !slices.Contains(h.reopened, n) {
		h.reopened = append(h.reopened, n)
	}
}

// bulk weighs amounts of all resources as one.
func (h *holes) bulk(amounts []int64) (bulk float64) {
	for r, amount := range amounts {
		bulk += h.weight[r] * float64(max(0, amount))
	}
	return bulk
}

// list returns nodes that may have room for a class, the tightest last.
func (h *holes) list(c int32) []int32 {
	s := h.s
	if len(h.reopened) > 32 {
		for kind, list := range h.lists {
			h.lists[kind] = h.withReopened(int32(slices.Index(h.kind, kind)), list)
		}
		h.reopened = nil
	}
	list, known := h.lists[h.kind[c]]
	if !known {
		for n := range s.NodesOf(c) {
			if s.HasRoom(c, n) {
				list = append(list, n)
			}
		}
		slices.SortStableFunc(list, func(a, b int32) int { return h.compare(b, a) })
	}
	for len(list) > 0 && !s.HasRoom(c, list[len(list)-1]) {
		list = list[:len(list)-1]
	}
	h.lists[h.kind[c]] = list
	return list
}

// withReopened takes the reopened nodes for the tightest, which they mostly are.
func (h *holes) withReopened(c int32, list []int32) []int32 {
	for _, n := range h.reopened {
		if h.s.HasRoom(c, n) && h.s.Eligible(c, n) {
			list = append(list, n)
		}
	}
	return list
}

// exist reports whether some node may have room for a class.
func (h *holes) exist(c int32) bool {
	return len(h.list(c)) > 0 || slices.ContainsFunc(h.reopened, func(n int32) bool { return !h.s.closed[n] && h.s.HasRoom(c, n) && h.s.Eligible(c, n) })
}

// find returns a node for a pod that costs no more of any preference than its own, or None.
// Unless strict, it settles for the cheapest.
func (h *holes) find(pod int32, strict bool) int32 {
	const enough = 24
	s, c, from := h.s, h.s.class(pod), h.s.at[pod]
	list := h.list(c)
	var had objective.Bill
	if from != model.None {
		defer s.Undo(s.Mark())
		s.Lift(c, from)
		had = s.goal.Bill(c, from)
	}
	best, good := int32(model.None), 0
	var bestCost objective.Price
	consider := func(n int32) {
		if n == from || s.closed[n] || !s.HasRoom(c, n) || !s.Eligible(c, n) || !s.keepsRules(c, from, n) {
			return
		}
		bill := s.goal.Bill(c, n)
		if from == model.None || s.goal.Allows(&had, &bill) {
			if good++; from != model.None {
				bill.Price = objective.Price{-1}
			}
		} else if strict {
			return
		}
		if best == model.None || cmp.Or(bill.Compare(&bestCost), h.compare(n, best)) < 0 {
			best, bestCost = n, bill.Price
		}
	}
	for _, n := range h.reopened {
		consider(n)
	}
	good = 0
	for i := len(list) - 1; i >= 0 && good < enough; i-- {
		consider(list[i])
	}
	return best
}
