package lazy

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/makespan-scheduler/makespan/internal/ablation"
	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

const (
	// anyShare stands in for μ₁ and μ₂: one addable machine makes a layer, and one light machine collapses it.
	anyShare = 1e-9
	// The layers are slow when they place less than one in so many of the small jobs that are left.
	slowShare = 4
	// The descent gives up when one part in so many of its budget passes without progress.
	idleShare = 4
	// roundSteps is what a round costs even on the smallest problem.
	roundSteps = 100
)

// Descent is one step of the descent: the local search under a limit of τ, where the
// paper has τ + R. Machines may hold any number of big jobs. It has no theorem, so a failure proves nothing.
type Descent struct {
	// Problem has jobs of the two sizes Small < Big, and no pinned load above Limit.
	Problem           *assign.Problem
	Small, Big, Limit int64
	// Start says where the big jobs are at first.
	Start assign.Assignment
	// SmallFlow has a source for each small job, in their order, and the machines as its sinks.
	// It may hold any flow, and one that suits Start saves work.
	SmallFlow *transport.Network
	Random    *rand.Rand
	// Steps is the budget of work. A pass over the problem takes a step for each pair of a job and a machine.
	Steps int64
}

// Run moves big jobs until the small ones fit around them, the work is spent or ctx ends.
// It returns where the big jobs are then, and no shares for the small ones.
func (d Descent) Run(ctx context.Context) assign.Assignment {
	s := newDescent(d)
	// However the search ends, every big job is on one of its machines.
	_ = s.fit(ctx)
	s.smallJobs = make([][]portion, len(s.load))
	return s.assignment()
}

// descent inserts all the small jobs that are left at once, so B₀ is the minimum cut of their flow.
type descent struct {
	*search
	random *rand.Rand
	smalls *slotMatching
	// left is the number of small jobs that smalls leaves out.
	left int64
	// demand is the load that each machine would get if every small job spread evenly over its machines.
	demand []float64
	// scores is scratch space, with an entry for each machine.
	scores []float64
	// pass is the steps of one pass over the problem.
	pass int
}

func newDescent(d Descent) *descent {
	params := parameters{small: d.Small, big: d.Big, growthShare: anyShare, collapseShare: anyShare, slackless: true}
	s := &descent{
		search: newSearch(d.Problem, params, d.Limit), random: d.Random,
		smalls: &slotMatching{flow: d.SmallFlow}, pass: len(d.Problem.Load),
		demand: make([]float64, len(d.Problem.Load)), scores: make([]float64, len(d.Problem.Load)),
	}
	s.smalls.listJobs(d.Problem, d.Small)
	for j, job := range d.Problem.Jobs {
		s.pass += len(job.Eligible)
		if job.Size == d.Small {
			share := float64(job.Size*job.Count) / float64(len(job.Eligible))
			for _, machine := range job.Eligible {
				s.demand[machine] += share
			}
			continue
		}
		for _, share := range d.Start[j] {
			load := share.Count * d.Big
			s.bigJobs[share.Machine] = append(s.bigJobs[share.Machine], portion{int32(j), load})
			s.base[share.Machine] += load
		}
	}
	copy(s.load, s.base)
	s.steps = d.Steps
	return s
}

// fit alternates between a flow of the small jobs and a collapse, which moves big ones.
// The layers go first, and a forced collapse follows when they fail or are slow.
func (d *descent) fit(ctx context.Context) error {
	patience := d.steps / idleShare
	if err := d.relieve(ctx); err != nil {
		return err
	}
	if err := d.reflow(ctx); err != nil {
		return err
	}
	fewest, giveUpAt, slow := d.left, d.steps-patience, false
	for d.left > 0 {
		if d.steps < giveUpAt {
			return errOutOfWork
		}
		before := d.left
		forced, err := d.makeRoom(ctx, slow)
		if err == nil {
			err = d.reflow(ctx)
		}
		if err != nil {
			return err
		}
		slow = !forced && before-d.left < before/slowShare
		if d.left < fewest {
			fewest, giveUpAt = d.left, d.steps-patience
		}
	}
	return nil
}

// makeRoom moves big jobs out of B₀, and reports whether that took force.
func (d *descent) makeRoom(ctx context.Context, slow bool) (forced bool, err error) {
	_, blocked := d.smalls.flow.Cut()
	d.adoptSmallJobs(d.smalls)
	d.sortByNeed(blocked)
	mayForce := !ablation.Skips(ctx, "forced collapse")
	if mayForce && slow || ablation.Skips(ctx, "layers") {
		return true, d.forceCollapse(ctx, blocked)
	}
	err = d.localSearch(ctx, blocked)
	d.keepLayers(0)
	if mayForce && (errors.Is(err, errThinLayer) || errors.Is(err, errNoPath)) {
		return true, d.forceCollapse(ctx, blocked)
	}
	return false, err
}

// reflow places as many small jobs as fit around the big ones.
func (d *descent) reflow(ctx context.Context) (err error) {
	before := d.smalls.flow.Steps()
	d.left, err = d.matchSmallJobs(ctx, d.smalls)
	d.spend(roundSteps + d.pass + int(d.smalls.flow.Steps()-before))
	return err
}

// relieve moves big jobs off the machines that are over the limit without any small job.
func (d *descent) relieve(ctx context.Context) error {
	over := make([]int32, d.unplaced)
	for machine := range over {
		over[machine] = int32(machine)
	}
	for {
		if over = slices.DeleteFunc(over, func(machine int32) bool { return d.base[machine] <= d.limit }); len(over) == 0 {
			return nil
		}
		if moved, err := d.moveBigJobs(ctx, over, func(int32) (bool, error) { return true, nil }); !moved {
			return cmp.Or(err, errNoPath)
		}
	}
}

// moveBigJobs moves one big job from as many of the sources as it can to a sink each.
func (d *descent) moveBigJobs(ctx context.Context, sources []int32, isSink sinkTest) (moved bool, err error) {
	d.spend(len(sources))
	d.bigFlow.reset()
	used, err := d.bigFlow.addSources(ctx, sources, isSink)
	if err != nil {
		return false, err
	}
	d.bigUpdate(d.bigFlow.paths(used))
	return len(used) > 0, nil
}
