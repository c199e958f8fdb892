package search

import (
	"slices"
	"time"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/certify"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/construct"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/improve"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
	"github.com/makespan-scheduler/makespan/pkg/solver"
)

// setting is what every start of one search shares.
type setting struct {
	sizes    []int64
	plan     *Plan
	timeLeft func() time.Duration
}

// start makes first layouts of counts[c] pods of each class, and keeps the best. It
// has the bound for those pods, and the offer of the schedule that the best came from.
type start struct {
	stage.Stage
	counts []int
	setting

	floor certify.Floor
	// aim is the problem with each class kept to the nodes that it likes best, unless
	// they do not all fit there, and aimFloor is its bound.
	aim      *model.Problem
	aimFloor certify.Floor
	offer    certify.Offer
	// content is set if no pod of the layout would cost less elsewhere.
	content bool
}

func newStart(s stage.Stage, counts []int, shared setting) *start {
	b := &start{Stage: s, counts: counts, setting: shared, floor: certify.Peak(s.Work.Context(), s.Problem, counts)}
	b.aim, b.aimFloor, b.offer = s.Problem, b.floor, b.floor.Offer(s.Problem, counts)
	if preferred := s.Preferred(nil); s.Goal.HasCosts() && preferred != s.Problem && !b.floor.Overfull() {
		if floor := certify.Peak(s.Work.Context(), preferred, counts); !floor.Overfull() {
			b.aim, b.aimFloor = preferred, floor
		}
	}
	return b
}

// run tries one start after another, until one cannot be bettered.
func (b *start) run(inTurn *yardstick) {
	// An earlier plan this near to the floor is repaired and not replaced.
	const nearEnough = 0.01
	earlier := make([][]model.Share, len(b.Classes))
	for c := range b.Classes {
		earlier[c] = b.Classes[c].Start
	}
	if slices.ContainsFunc(earlier, func(shares []model.Share) bool { return len(shares) > 0 }) {
		if b.plan.run("earlier", b.Stage, func() { b.follow(earlier) }); b.settled(nearEnough) {
			return
		}
	}
	if b.floor.Overfull() {
		return
	}
	if b.again(); !b.settled(0) && inTurn.isCheap() {
		b.plan.run("one-by-one", b.Stage, func() { b.tryWith(b.Stage, func() { b.Restore(inTurn.placement().Save()) }) })
	}
}

// again tries the starts that keep to counts. Where pods are entangled, the greedy
// pass is the likelier to settle things, and goes ahead of the solver.
func (b *start) again() {
	starts := []func(){b.fromPaper, b.greedily}
	if b.entangled() {
		slices.Reverse(starts)
	}
	for _, start := range starts {
		if !b.settled(0) {
			start()
		}
	}
}

// entangled reports whether pods have rules or wishes about each other, of which the solver knows nothing.
func (b *start) entangled() bool {
	return b.Goal.HasCosts() && len(b.Wishes) > 0 || slices.ContainsFunc(b.Classes, func(class model.Class) bool { return class.HasRules() })
}

// fromPaper starts from the schedule that carries the promise, and has the paper's local search tighten it.
func (b *start) fromPaper() {
	offer, shares := b.promised()
	if shares == nil {
		return
	}
	b.plan.run("paper", b.Stage, func() {
		b.offer, b.offer.Method = offer, certify.Flow
		if b.follow(shares) {
			b.offer.Method = offer.Method
		}
	})
	if !b.settled(0) && b.trustsSolver() {
		b.tighten("descent", b.aimFloor.Peak, solver.Descent)
	}
}

// trustsSolver reports whether the solver's schedules are likely to survive what it cannot see.
func (b *start) trustsSolver() bool { return !b.entangled() || b.offer.Method != certify.Flow }

// tighten runs one of the solver's searches, which are at their best on two sizes or two clusters of them.
func (b *start) tighten(name string, floor model.Ratio, algorithm solver.Algorithm) {
	jobs := b.jobs()
	if jobs == nil || !jobs.TwoClusters() {
		return
	}
	timeout := func() time.Duration { return max(time.Nanosecond, b.timeLeft()/3) }
	b.plan.run(name, b.Stage, func() {
		jobs.Tighten(b.Stage, floor, algorithm, timeout, func(shares [][]model.Share) bool {
			// Each of these searches starts from the promised schedule, so the credit stays.
			defer func(method string) { b.offer.Method = method }(b.offer.Method)
			return b.follow(shares)
		})
	})
}

func (b *start) greedily() {
	b.plan.run("greedy", b.Stage, func() {
		b.try(func() { construct.Greedy(b.Stage, b.BiggestFirst, b.counts, b.aimFloor.Quotas) })
		if leaders := construct.LeadersFirst(b.Stage); leaders != nil && !b.settled(0) {
			b.try(func() { construct.Greedy(b.Stage, leaders, b.counts, nil) })
		}
	})
}

// promised runs the solver on the true sizes, unless there are more than two and the
// named ones fit.
func (b *start) promised() (offer certify.Offer, shares [][]model.Share) {
	jobs := b.jobs()
	if len(b.sizes) > 0 && (jobs == nil || !jobs.TwoSizes()) {
		if rounded := construct.NewJobs(b.aim, b.Work, b.counts, b.Balanced[0], b.sizes...); rounded != nil {
			if offer, shares = rounded.Promised(b.aimFloor.Peak); shares != nil {
				offer.Refuted = 0
				return offer, shares
			}
		}
	}
	if jobs != nil {
		if offer, shares = jobs.Promised(b.aimFloor.Peak); b.aim != b.Problem {
			offer.Refuted = 0
		}
	}
	return offer, shares
}

func (b *start) jobs() *construct.Jobs {
	return construct.NewJobs(b.aim, b.Work, b.counts, b.aimFloor.Leading)
}

// follow tries a layout that has the pods where shares say, as far as they fit.
func (b *start) follow(shares [][]model.Share) (better bool) {
	return b.try(func() {
		construct.Follow(b.Stage, b.HardestFirst, shares)
		construct.Greedy(b.Stage, b.BiggestFirst, b.counts, nil)
	})
}

// try builds a layout, gives it the cheap improvements, and keeps it if it is the best so far.
func (b *start) try(build func()) (better bool) { return b.tryWith(trading(b.Stage), build) }

// trading is the stage in which one kind of preference may be given up for more of another.
func trading(s stage.Stage) stage.Stage {
	return s.Aiming(func(aims *objective.Aims) { aims.Careful = false })
}

func (b *start) tryWith(polish stage.Stage, build func()) (better bool) {
	content := false
	better = b.TryAfresh(func() {
		if build(); slices.Equal(b.Counts(), b.counts) {
			improve.Level(polish)
			content = improve.Displace(polish) && b.Goal.Score().Excess == 0
		}
	})
	if better {
		b.content, b.offer.Method = content, certify.Flow
	}
	return better
}

func (b *start) settled(margin float64) bool {
	return b.content && slices.Equal(b.Counts(), b.counts) && b.Peak().Float() <= b.aimFloor.Peak.Float()+margin
}

// preferredFloor bounds the peak of the placements in which no class is on nodes that it
// likes less than its present ones.
func (b *start) preferredFloor() model.Ratio {
	if !b.Goal.HasCosts() {
		return b.floor.Peak
	}
	preferred := b.Preferred(b.Shares())
	switch {
	case preferred == b.Problem:
		return b.floor.Peak
	case slices.EqualFunc(preferred.Classes, b.aim.Classes, func(a, b model.Class) bool { return a.Breadth == b.Breadth }):
		return b.aimFloor.Peak.Max(b.floor.Peak)
	}
	return certify.Peak(b.Work.Context(), preferred, b.counts).Peak.Max(b.floor.Peak)
}

// certify gives the plan its bounds and its offer, for the pods now placed.
func (b *start) certify() {
	s, plan := b.Stage, b.plan
	if !slices.Equal(b.counts, s.Counts()) {
		b = newStart(s, s.Counts(), b.setting)
		plan.record("top-up", s)
	}
	plan.Floor, plan.Offer, plan.Preferred = b.floor, b.offer, b.preferredFloor()
}
