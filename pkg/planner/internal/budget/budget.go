// Package budget counts the work of a search, in nodes and pods looked at. Stages
// give up by work and not by the clock, so that the same batch gets the same plan
// unless time runs out. A million takes about ten milliseconds.
package budget

import (
	"context"
	"math/rand/v2"
)

const (
	pollEvery  = 20_000
	mostEffort = 20_000_000
)

// Budget is a view of one search's work. Copies share the count.
type Budget struct {
	*meter
	// Effort is the work that a stage may do without a gain.
	Effort int
	late   func() bool
}

type meter struct {
	ctx   context.Context
	spent int
	// cancelled is ctx as it was when spent was polledAt.
	cancelled bool
	polledAt  int
}

// New returns a budget for placing so many pods, which is never late.
func New(ctx context.Context, pods int) Budget {
	return Budget{&meter{ctx: ctx, polledAt: -pollEvery}, min(20_000+4_000*pods, mostEffort), func() bool { return false }}
}

// Until returns a view that is over once late returns true. That is asked only now and then.
func (b Budget) Until(late func() bool) Budget {
	askedAt, answer := b.spent-pollEvery, false
	b.late = func() bool {
		if !answer && b.spent-askedAt >= pollEvery {
			askedAt, answer = b.spent, late()
		}
		return answer
	}
	return b
}

// Times returns a view with more or less effort.
func (b Budget) Times(factor float64) Budget {
	b.Effort = min(int(factor*float64(b.Effort)), mostEffort)
	return b
}

// Spend counts work.
func (m *meter) Spend(work int) { m.spent += work }

// Spent is all the work so far.
func (m *meter) Spent() int { return m.spent }

// Context ends when no plan is wanted any more.
func (m *meter) Context() context.Context { return m.ctx }

// Cancelled reports whether the context has ended.
func (m *meter) Cancelled() bool {
	if m.spent-m.polledAt >= pollEvery {
		m.polledAt, m.cancelled = m.spent, m.ctx.Err() != nil
	}
	return m.cancelled
}

// Over reports whether the search for a better plan must stop. Work for a valid one goes on.
func (b Budget) Over() bool { return b.Cancelled() || b.late() }

// Random returns a source that depends only on the work so far.
func (m *meter) Random() *rand.Rand { return rand.New(rand.NewPCG(1, uint64(m.spent))) }

// Allowance is some work, counted from when it was granted. The zero value has none.
type Allowance struct {
	meter *meter
	stop  int
}

// Allow grants work from now.
func (m *meter) Allow(work int) Allowance { return Allowance{m, m.spent + work} }

// Left reports whether any of the work remains.
func (a Allowance) Left() bool { return a.meter != nil && a.meter.spent < a.stop }
