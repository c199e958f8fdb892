package pack

// chainWork bounds the search for one chain.
const chainWork = 1_000_000

// chains finds ejection chains: a job leaves an overloaded machine, and each machine that it
// would overload passes on a job of its own, until one fits or a smaller one comes back.
type chains struct {
	*Layout
	links []link
	// least is, for each machine, the smallest job that this search has sent there, or 0.
	least   []int64
	touched []int32
}

// link is a copy that leaves its machine, to make room for the copy of the link before.
type link struct {
	before  int32 // an index into links, or -1 for the first
	arrives int32 // the arc by which the link before comes
	leaves  int32
	first   int64 // the size of the chain's first job
}

// relieve searches breadth first for a chain that lowers a machine's load and adds no
// overload elsewhere, and applies it. Offset varies the order in which it looks.
func (c *chains) relieve(origin, offset int32) (found bool, work int64) {
	for _, machine := range c.touched {
		c.least[machine] = 0
	}
	c.links, c.touched = c.links[:0], c.touched[:0]
	held := c.held[origin]
	for i := range held {
		e := held[(i+int(offset))%len(held)]
		c.links = append(c.links, link{before: -1, leaves: e, first: c.size(e)})
	}
	for at := int32(0); int(at) < len(c.links) && work < chainWork; at++ {
		from := c.links[at]
		job, size := c.arcs[from.leaves].job, c.size(from.leaves)
		first, count := c.firstArc[job], c.firstArc[job+1]-c.firstArc[job]
		for k := range min(count, stepMachines) {
			work++
			e := first + (offset+k)%count
			machine := c.arcs[e].machine
			ends := size <= c.free[machine] || machine == origin && size < from.first
			if !ends && (machine == origin || c.least[machine] != 0 && c.least[machine] <= size) {
				continue
			}
			if e == from.leaves || machine != origin && c.passes(at, machine) {
				continue
			}
			if ends {
				c.apply(at, e, c.repeats(origin, at, e))
				return true, work
			}
			work += c.extend(at, e)
		}
	}
	return false, work
}

// passes reports whether the chain that ends with a link has taken a job from the machine.
func (c *chains) passes(at, machine int32) bool {
	for ; at >= 0; at = c.links[at].before {
		if c.arcs[c.links[at].leaves].machine == machine {
			return true
		}
	}
	return false
}

// extend adds a link for each job that makes room for a copy on arc e, and did not for the last that came.
func (c *chains) extend(at, e int32) (work int64) {
	machine, size := c.arcs[e].machine, c.size(e)
	free, last := max(c.free[machine], 0), c.least[machine]
	if last == 0 {
		c.touched, last = append(c.touched, machine), ample
	}
	c.least[machine] = size
	for _, out := range c.held[machine] {
		if room := c.size(out) + free; size <= room && room < last {
			c.links = append(c.links, link{before: at, arrives: e, leaves: out, first: c.links[at].first})
		}
	}
	return int64(len(c.held[machine]))
}

// repeats returns how often a chain can be applied while it relieves the origin and overloads no
// other machine. With large counts, one copy at a time would be no progress at all.
func (c *chains) repeats(origin, at, to int32) int64 {
	relief, n := c.links[at].first, int64(ample)
	if end := c.arcs[to].machine; end == origin {
		relief -= c.size(to)
	} else {
		n = c.free[end] / c.size(to)
	}
	for ; at >= 0; at = c.links[at].before {
		l := c.links[at]
		n = min(n, c.copies[l.leaves])
		if gain := c.size(l.arrives) - c.size(l.leaves); l.before >= 0 && gain > 0 {
			n = min(n, c.free[c.arcs[l.leaves].machine]/gain)
		}
	}
	return min(n, ceilDiv(-c.free[origin], relief))
}

// apply moves n copies for each link of the chain that ends with a link, the last ones to the given arc.
func (c *chains) apply(at, to int32, n int64) {
	for ; at >= 0; at = c.links[at].before {
		c.move(c.links[at].leaves, to, n)
		to = c.links[at].arrives
	}
}
