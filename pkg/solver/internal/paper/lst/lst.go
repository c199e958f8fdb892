// Package lst is the rounding of Lenstra, Shmoys and Tardos, for any number of sizes.
//
// A job has the same size wherever it runs, so their Assignment LP is a maximum
// flow of load from jobs to machines. Solve finds the lowest level at which that
// flow exists, keeps the whole copies in it, cancels the cycles among the split
// ones, and rounds the forest that is left so that a machine gains at most one copy.
//
// Load flows in units of the sizes' greatest common divisor. With one size the
// unit is a whole copy, nothing is split, and the answer is optimal.
package lst

import (
	"cmp"
	"context"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// Solve returns an assignment whose makespan is at most the optimum plus slack,
// which is the largest size less the sizes' greatest common divisor.
func Solve(ctx context.Context, p *assign.Problem) (a assign.Assignment, slack int64, err error) {
	var unit, largest int64
	for _, job := range p.Jobs {
		unit, largest = assign.GCD(unit, job.Size), max(largest, job.Size)
	}
	if len(p.Jobs) == 0 {
		return assign.Assignment{}, 0, nil
	}
	flow, err := assignFractionally(ctx, p, unit)
	if err != nil {
		return nil, 0, err
	}
	a, g := separate(p, flow, unit)
	if err := g.cancelCycles(ctx); err != nil {
		return nil, 0, err
	}
	g.round(p, a)
	return a, largest - unit, nil
}

// assignFractionally solves the Assignment LP. Every schedule is a solution of
// it, so the flow loads no machine beyond the optimum.
func assignFractionally(ctx context.Context, p *assign.Problem, unit int64) (*transport.Network, error) {
	supply, eligible := make([]int64, len(p.Jobs)), make([][]int32, len(p.Jobs))
	for j, job := range p.Jobs {
		supply[j], eligible[j] = job.Size/unit*job.Count, job.Eligible
	}
	flow := transport.New(supply, eligible, make([]int64, len(p.Load)))
	_, err := flow.LowestLevel(ctx, func(machine int, level int64) int64 {
		return (level - p.Load[machine]) / unit
	})
	return flow, err
}

// round gives the split copies of each job to its children in the forest, the
// least loaded first. A job with k split copies has more than k split edges,
// hence k children or more, and a machine is the child of one job at most.
func (g *support) round(p *assign.Problem, a assign.Assignment) {
	loads := p.Loads(a)
	var children []*assign.Share
	for _, split := range g.splitJobs {
		missing := p.Jobs[split.job].Count
		for _, share := range a[split.job] {
			missing -= share.Count
		}
		children = children[:0]
		for _, e := range g.edges[split.firstEdge:split.endEdge] {
			if e.state == machineIsChild {
				children = append(children, e.share)
			}
		}
		slices.SortStableFunc(children, func(a, b *assign.Share) int { return cmp.Compare(loads[a.Machine], loads[b.Machine]) })
		for _, share := range children[:missing] {
			share.Count++
		}
		a[split.job] = slices.DeleteFunc(a[split.job], func(share assign.Share) bool { return share.Count == 0 })
	}
}
