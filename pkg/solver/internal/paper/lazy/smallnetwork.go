package lazy

import "context"

// smallNetwork is the flow network for small jobs, Hˢ(S, T), grown one source
// at a time. Its flow is applied to the schedule as it is found, so the
// schedule's graph Gˢ is always the residual network. Every machine of the zone
// that is not a source is a sink; flow neither enters nor crosses the others.
type smallNetwork struct {
	*schedule
	zone func(machine int32) bool
	// trial gives big machines the paper's inflated capacity. Such a flow may
	// break the limit and split jobs, so it is logged in moves and must be undone.
	trial bool
	moves []move

	sources marks
	// cut holds the sources that are final and all that they reach. None of it
	// has capacity left and no job on it can leave, so later searches skip it.
	cut marks

	// The tree of the last search.
	reached, reachedJobs marks
	arrival              []hop
}

// hop is an arc of Gˢ into a machine: a job, and the machine that has it now.
type hop struct{ job, from int32 }

type move struct {
	hop
	to   int32
	load int64
}

func newSmallNetwork(s *schedule) *smallNetwork {
	machines := len(s.load)
	return &smallNetwork{
		schedule: s,
		sources:  newMarks(machines), cut: newMarks(machines),
		reached: newMarks(machines), reachedJobs: newMarks(len(s.problem.Jobs)),
		arrival: make([]hop, machines),
	}
}

// reset starts a network without sources on the machines of zone.
func (h *smallNetwork) reset(zone func(machine int32) bool) {
	h.zone = zone
	h.sources.clear()
	h.cut.clear()
}

// beginTrial is reset for a flow that endTrial takes back.
func (h *smallNetwork) beginTrial(zone func(machine int32) bool) {
	h.reset(zone)
	h.trial = true
}

func (h *smallNetwork) endTrial() {
	for i := len(h.moves) - 1; i >= 0; i-- {
		m := h.moves[i]
		h.addSmall(m.to, m.job, -m.load)
		h.addSmall(m.from, m.job, m.load)
	}
	h.trial, h.moves = false, h.moves[:0]
}

// capacity is c(i), less what the sink has taken.
func (h *smallNetwork) capacity(machine int32) int64 {
	switch {
	case h.sources.has[machine]:
		return 0
	case h.trial && h.isBig(machine) && h.slackless:
		return (h.limit-h.base[machine]+h.big)/h.small*h.small - (h.load[machine] - h.base[machine])
	case h.trial && h.isBig(machine):
		return cappedSum(h.limit, h.big-h.small) - h.load[machine]
	default:
		return h.room(machine)
	}
}

// drain sends all that it can from one machine to the sinks, along shortest
// paths. It leaves in reached what the machine still reaches outside the cut.
func (h *smallNetwork) drain(ctx context.Context, source int32) error {
	for {
		if err := h.interrupted(ctx); err != nil {
			return err
		}
		if h.search(source) {
			return nil
		}
	}
}

// seal adds what the last drain still reached to the cut.
func (h *smallNetwork) seal() { h.cut.addAll(h.reached.members) }

// search goes breadth first from source and fills each sink that it meets. It
// gives up, and returns false, when that empties an arc of its own tree.
func (h *smallNetwork) search(source int32) (complete bool) {
	h.reached.clear()
	h.reachedJobs.clear()
	if !h.cut.has[source] {
		h.reached.add(source)
	}
	for next := 0; next < len(h.reached.members); next++ {
		from := h.reached.members[next]
		// Paths append to this list as they cross the machine, but only jobs that are reached already.
		for _, held := range h.smallJobs[from] {
			if !h.reachedJobs.add(held.job) {
				continue
			}
			h.spend(len(h.problem.Jobs[held.job].Eligible))
			for _, to := range h.problem.Jobs[held.job].Eligible {
				if h.reached.has[to] || h.cut.has[to] || !h.zone(to) {
					continue
				}
				h.reached.add(to)
				h.arrival[to] = hop{held.job, from}
				if capacity := h.capacity(to); capacity > 0 && h.augment(source, to, capacity) {
					return false
				}
			}
		}
	}
	return true
}

// augment sends up to capacity along the tree's path to sink, and reports whether it emptied an arc.
func (h *smallNetwork) augment(source, sink int32, capacity int64) (emptied bool) {
	load := capacity
	for to := sink; to != source; to = h.arrival[to].from {
		if held := h.smallLoad(h.arrival[to].from, h.arrival[to].job); held <= load {
			load, emptied = held, true
		}
	}
	for to := sink; to != source; to = h.arrival[to].from {
		arc := h.arrival[to]
		h.addSmall(arc.from, arc.job, -load)
		h.addSmall(to, arc.job, load)
		if h.trial {
			h.moves = append(h.moves, move{arc, to, load})
		}
	}
	return emptied
}
