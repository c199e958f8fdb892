package lazy

import "context"

// bigNetwork is the flow network for big jobs, Hᵇ(S, T), grown one source at a
// time. Its flow is a set of disjoint paths, kept as a plan of where each big
// job would go; the schedule changes only in bigUpdate. A big job goes by the
// name of its home, the machine that has it in the schedule.
//
// A machine with several big jobs passes on one at most, which may be any of them.
// If it is a sink, it keeps them all.
type bigNetwork struct {
	*schedule
	// For the machines in changed, tenant is the job that the plan puts there,
	// or none, and target is where it puts the machine's own job.
	changed        marks
	tenant, target []int32

	// ends holds the sinks that have a path, and refused the machines that failed the sink test.
	ends, refused marks
	// closed holds the machines that are known to lead to no free sink.
	closed marks
	// offered counts, for the jobs in offeredJobs, the leading eligible machines that are no free sinks.
	offered     []int
	offeredJobs marks

	// The tree of the last search.
	reached, reachedJobs marks
	previous             []int32
}

// sinkTest reports whether a machine that admits a big job is a sink. A network
// asks about a machine once at most, and only when a yes adds a path to the flow.
type sinkTest func(machine int32) (bool, error)

func newBigNetwork(s *schedule) *bigNetwork {
	machines, jobs := len(s.load), len(s.problem.Jobs)
	return &bigNetwork{
		schedule: s,
		changed:  newMarks(machines), tenant: make([]int32, machines), target: make([]int32, machines),
		ends: newMarks(machines), refused: newMarks(machines),
		closed: newMarks(machines), offered: make([]int, jobs), offeredJobs: newMarks(jobs),
		reached: newMarks(machines), reachedJobs: newMarks(jobs), previous: make([]int32, machines),
	}
}

// reset starts a network without sources.
func (h *bigNetwork) reset() {
	h.changed.clear()
	h.ends.clear()
	h.refused.clear()
	h.closed.clear()
	h.offeredJobs.clear()
}

// addSources makes the big ones among machines sources, augments the flow to a
// maximum, and returns those of them that start a path. An earlier source keeps
// its path, though maybe not its sink.
func (h *bigNetwork) addSources(ctx context.Context, machines []int32, isSink sinkTest) (used []int32, err error) {
	for _, source := range machines {
		if !h.isBig(source) || h.closed.has[source] {
			continue
		}
		if err := h.interrupted(ctx); err != nil {
			return nil, err
		}
		sink, err := h.search(source, isSink)
		if err != nil {
			return nil, err
		}
		if sink == none {
			h.closed.addAll(h.reached.members)
			continue
		}
		h.augment(source, sink)
		used = append(used, source)
	}
	return used, nil
}

// search goes breadth first through the residual network, and returns a free sink or none.
func (h *bigNetwork) search(source int32, isSink sinkTest) (sink int32, err error) {
	h.reached.clear()
	h.reachedJobs.clear()
	h.reached.add(source)
	for next := 0; next < len(h.reached.members); next++ {
		from := h.reached.members[next]
		jobs := h.bigJobs[h.tenantOf(from)]
		h.spend(len(jobs))
		for _, held := range jobs {
			if !h.reachedJobs.add(held.job) {
				continue
			}
			if sink, err = h.offer(held.job, isSink); err != nil {
				return none, err
			}
			if sink != none {
				h.previous[sink] = from
				return sink, nil
			}
			h.cross(from, h.problem.Jobs[held.job].Eligible)
		}
	}
	return none, nil
}

// cross adds to the tree the machines that would have a tenant to pass on if the tenant of from came.
func (h *bigNetwork) cross(from int32, machines []int32) {
	h.spend(len(machines))
	for _, to := range machines {
		if !h.closed.has[to] && h.tenantOf(to) != none && h.reached.add(to) {
			h.previous[to] = from
		}
	}
}

// offer returns a free sink that a job may use, or none. It carries on where it
// last stopped, so the many copies of a job scan their machines once in all.
func (h *bigNetwork) offer(job int32, isSink sinkTest) (sink int32, err error) {
	if h.offeredJobs.add(job) {
		h.offered[job] = 0
	}
	for _, machine := range h.problem.Jobs[job].Eligible[h.offered[job]:] {
		h.offered[job]++
		if h.closed.has[machine] || h.changed.has[machine] || h.refused.has[machine] || !h.admitsBig(machine) {
			continue
		}
		if accepted, err := isSink(machine); accepted || err != nil {
			return machine, err
		}
		h.refused.add(machine)
	}
	return none, nil
}

// augment moves each tenant on the tree's path one machine on, which empties the source for good.
func (h *bigNetwork) augment(source, sink int32) {
	for to := sink; to != source; to = h.previous[to] {
		home := h.tenantOf(h.previous[to])
		h.setTenant(to, home)
		h.target[home] = to
	}
	h.ends.add(sink)
	h.setTenant(source, none)
	h.closed.add(source)
}

func (h *bigNetwork) tenantOf(machine int32) int32 {
	switch {
	case h.changed.has[machine]:
		return h.tenant[machine]
	case h.isBig(machine):
		return machine
	default:
		return none
	}
}

func (h *bigNetwork) setTenant(machine, home int32) {
	h.changed.add(machine)
	h.tenant[machine] = home
}

// bigPath lists the machines on a flow path: big ones, and then the sink.
type bigPath []int32

func (p bigPath) sink() int32 { return p[len(p)-1] }

// paths returns the flow paths that start at used sources.
func (h *bigNetwork) paths(sources []int32) (paths []bigPath) {
	for _, machine := range sources {
		path := bigPath{machine}
		for !h.ends.has[machine] {
			machine = h.target[machine]
			path = append(path, machine)
		}
		paths = append(paths, path)
	}
	return paths
}
