package pack

import "github.com/makespan-scheduler/makespan/pkg/planner/internal/model"

// swap is a random exchange of a few pods between two nodes, not yet made.
type swap struct {
	a, b int32
	// out leaves a, and in comes to it.
	out, in []holding
	// freed is what the exchange frees on a, and takes on b.
	freed []int64
}

func (s *search) newSwap() *swap { return &swap{freed: make([]int64, s.resources)} }

// draw picks at most count random pods of a node, into pods.
func (s *search) draw(pods []holding, n int32, count int) []holding {
	pods = pods[:0]
	for held := s.held[n]; count > 0 && len(held) > 0; count-- {
		h := held[s.random.IntN(len(held))]
		if len(pods) == 0 || pods[0].class != h.class || h.count > 1 {
			pods = append(pods, holding{h.class, 1})
		}
	}
	return pods
}

// drawSwap picks one or two pods of node a, and up to two of a node that they may
// use: near, if they may use that. It reports whether every pod is eligible.
func (s *search) drawSwap(w *swap, a, near int32) bool {
	s.work += 12
	if w.out = s.draw(w.out, a, 1+s.random.IntN(2)); len(w.out) == 0 {
		return false
	}
	w.a, w.b = a, near
	if c := w.out[0].class; near == model.None || !s.eligible(c, near) {
		pools := s.Classes[c].Pools
		nodes := s.Pools[pools[s.random.IntN(len(pools))]].Nodes
		w.b = nodes[s.random.IntN(len(nodes))]
	}
	w.in = s.draw(w.in, w.b, s.random.IntN(3))
	return w.a != w.b && s.weighSwap(w)
}

// weighSwap sets freed, and reports whether every pod is eligible where it would
// go. If b is None, the pods that leave a go nowhere.
func (s *search) weighSwap(w *swap) bool {
	clear(w.freed)
	for _, h := range w.out {
		if w.b != model.None && !s.eligible(h.class, w.b) {
			return false
		}
		for r, request := range s.Classes[h.class].Request {
			w.freed[r] += request
		}
	}
	for _, h := range w.in {
		if !s.eligible(h.class, w.a) {
			return false
		}
		for r, request := range s.Classes[h.class].Request {
			w.freed[r] -= request
		}
	}
	return true
}

// roomFor reports whether both nodes have room for a swap.
func (s *search) roomFor(w *swap) bool {
	for r := model.Balanced; r < s.resources; r++ {
		freed := w.freed[r]
		if freed < 0 && s.freeOn(w.a)[r] < -freed || freed > 0 && w.b != model.None && s.freeOn(w.b)[r] < freed {
			return false
		}
	}
	return true
}

// interchange moves some pods from node a to b and others back, if accept takes
// each of them. Otherwise it changes nothing.
func (s *state) interchange(a, b int32, ofA, ofB []holding, accept func(pod, int32) bool) bool {
	start := s.mark()
	for _, h := range ofA {
		s.add(h.class, a, -h.count)
	}
	for _, h := range ofB {
		s.add(h.class, b, -h.count)
	}
	land := func(pods []holding, from, to int32) bool {
		for _, h := range pods {
			for range h.count {
				if !accept(pod{h.class, from}, to) {
					return false
				}
				s.add(h.class, to, 1)
			}
		}
		return true
	}
	if land(ofA, a, b) && land(ofB, b, a) {
		return true
	}
	s.undo(start)
	return false
}
