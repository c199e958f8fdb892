package lst

import (
	"context"

	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/model"
)

// support is the graph of the pairs of a job and a machine that carry flow.
// Its vertices are the jobs and then the machines.
type support struct {
	jobs      int
	edges     []edge
	firstEdge []int // for each job, and one past the last
	// incident lists, for each vertex, its open edges and some that no longer are.
	incident [][]*edge
}

// edge carries some whole copies of a job and part of one more.
type edge struct {
	job, machine int32
	copies       int64
	// part is less than size. Both are in units of flow.
	part, size int64
	state      edgeState
}

type edgeState uint8

const (
	whole edgeState = iota // no copy is split here
	open                   // split, and possibly on a cycle
	// The other two are split edges of the forest, named for the end away from the root.
	machineIsChild
	jobIsChild
)

// step is a vertex of a walk, with the edge that led to it.
type step struct {
	vertex int
	via    *edge
}

func newSupport(p *model.Problem, flow *transport.Network, unit int64) *support {
	g := &support{jobs: len(p.Jobs), firstEdge: []int{0}, incident: make([][]*edge, len(p.Jobs)+len(p.Load))}
	for j, job := range p.Jobs {
		size := job.Size / unit
		for i, amount := range flow.Flow(j) {
			if amount > 0 {
				g.edges = append(g.edges, edge{job: int32(j), machine: job.Eligible[i], copies: amount / size, part: amount % size, size: size})
			}
		}
		g.firstEdge = append(g.firstEdge, len(g.edges))
	}
	for i := range g.edges {
		if e := &g.edges[i]; e.part > 0 {
			e.state = open
			machine := g.across(e, int(e.job))
			g.incident[e.job] = append(g.incident[e.job], e)
			g.incident[machine] = append(g.incident[machine], e)
		}
	}
	return g
}

func (g *support) edgesOf(job int) []edge {
	return g.edges[g.firstEdge[job]:g.firstEdge[job+1]]
}

// across returns the other end of e.
func (g *support) across(e *edge, vertex int) int {
	if vertex < g.jobs {
		return g.jobs + int(e.machine)
	}
	return int(e.job)
}

// cancelCycles turns the split edges into a rooted forest, and changes neither
// a job's total nor a machine's. It walks along open edges. A walk that meets
// itself has found a cycle; one that cannot go on has found a leaf.
func (g *support) cancelCycles(ctx context.Context) error {
	depth := make([]int, len(g.incident)) // position on the walk, from 1
	var walk []step
	shorten := func(length int) {
		for _, s := range walk[length:] {
			depth[s.vertex] = 0
		}
		walk = walk[:length]
	}
	for root := range g.jobs {
		walk, depth[root] = append(walk, step{vertex: root}), 1
		for len(walk) > 0 {
			last := walk[len(walk)-1]
			e := g.wayOn(last)
			if e == nil {
				g.hangLeaf(last)
				shorten(len(walk) - 1)
				continue
			}
			next := g.across(e, last.vertex)
			if depth[next] == 0 {
				walk = append(walk, step{next, e})
				depth[next] = len(walk)
				continue
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			shorten(depth[next] + cancelCycle(append(walk[depth[next]:], step{next, e})))
		}
	}
	return nil
}

// wayOn returns an open edge at the step's vertex other than the one it came by, or nil.
func (g *support) wayOn(s step) *edge {
	edges := g.incident[s.vertex]
	for i := len(edges) - 1; i >= 0; i-- {
		switch e := edges[i]; {
		case e.state != open:
			edges[i] = edges[len(edges)-1]
			edges = edges[:len(edges)-1]
			g.incident[s.vertex] = edges
		case e != s.via:
			return e
		}
	}
	return nil
}

func (g *support) hangLeaf(leaf step) {
	switch {
	case leaf.via == nil:
	case leaf.vertex < g.jobs:
		leaf.via.state = jobIsChild
	default:
		leaf.via.state = machineIsChild
	}
}

// cancelCycle moves flow from the odd edges of a cycle to the even ones until
// one of them is whole, and returns the position of the first that is.
func cancelCycle(cycle []step) (firstWhole int) {
	amount := cycle[1].via.part
	for i := 0; i < len(cycle); i += 2 {
		gains, loses := cycle[i].via, cycle[i+1].via
		amount = min(amount, gains.size-gains.part, loses.part)
	}
	for i := len(cycle) - 1; i >= 0; i-- {
		e := cycle[i].via
		if i%2 == 0 {
			e.part += amount
		} else {
			e.part -= amount
		}
		if e.part == e.size {
			e.copies, e.part = e.copies+1, 0
		}
		if e.part == 0 {
			e.state, firstWhole = whole, i
		}
	}
	return firstWhole
}
