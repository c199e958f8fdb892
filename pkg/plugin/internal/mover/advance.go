package mover

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/makespan-scheduler/makespan/pkg/internal/movable"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

const (
	// patience is how long a step may be stuck. The status of a budget takes a moment to follow its pods.
	patience = 10 * time.Second
	// shelfLife is how long after a plan its steps may start. The filters do not check its preferences again.
	shelfLife = 2 * time.Minute
	// maxObstacles bounds the work of one turn.
	maxObstacles = 8
)

// advance follows the pods that are on their way, and evicts those whose turn has come.
func (m *Mover) advance(ctx context.Context) {
	if m.Clock.Since(m.plannedAt) > shelfLife {
		m.dropUnstarted()
	}
	for _, s := range m.steps {
		m.follow(s)
	}
	m.steps = slices.DeleteFunc(m.steps, func(s *step) bool { return s.stopped && !s.isUnderWay() })

	look := sync.OnceValues(func() (*movable.Census, error) {
		m.View.Refresh()
		return m.census()
	})
	obstacles := 0
	for i, s := range m.steps {
		for s.next() != nil && obstacles < maxObstacles && m.mayTry(i) {
			o := m.try(ctx, i, look)
			if o != nil {
				obstacles++
				s.nextTry = m.Clock.Now().Add(glance)
				m.endure(i, o)
				break
			}
			s.stuckSince = time.Time{}
		}
	}
}

// mayTry makes the checks that need no view: the pace, the budgets and the order.
func (m *Mover) mayTry(i int) bool {
	s, owed, away := m.steps[i], 0, map[string]int{}
	// A workload's pods move in the plan's order, on which their preferences depend.
	behind := map[string]bool{}
	for j, other := range m.steps {
		// A pending pod would take whichever room on its node is made sooner.
		if j < i && !s.started && other.sharesNodeWith(s) && m.isOpen(other) {
			return false
		}
		if other.started {
			owed += other.owed()
		}
		for _, mv := range other.moves {
			// The room that a pod has left is not to be relied on until its replacement is ready.
			if mv.isUnderWay() && mv.From == s.next().To {
				return false
			}
			for budget := range mv.Budgets {
				if mv.isUnderWay() {
					away[budget]++
				}
				behind[budget] = behind[budget] || j < i && mv.phase == waiting && !other.stopped
			}
		}
	}
	needed, moves := 1, []*move{s.next()}
	if !s.started {
		// A step keeps room from its start, so it starts only if it can be seen through.
		needed, moves = owed+min(len(s.moves), m.pace.perMinute), s.moves
	}
	for _, mv := range moves {
		for budget, most := range mv.Budgets {
			if away[budget] >= max(1, most) || behind[budget] {
				return false
			}
		}
	}
	return m.pace.left(m.Clock.Now()) >= needed && !m.Clock.Now().Before(s.nextTry)
}

// try evicts the next pod of a step, or says why it does not.
func (m *Mover) try(ctx context.Context, i int, look func() (*movable.Census, error)) *obstacle {
	s := m.steps[i]
	census, err := look()
	if err != nil {
		return &obstacle{s.next(), metrics.Fault, err.Error()}
	}
	if o := m.check(ctx, i, census); o != nil {
		return o
	}
	if !s.started {
		// No pod should go for a step whose later eviction a webhook would refuse.
		for _, mv := range s.moves[1:] {
			if err := m.askToEvict(ctx, mv.Pod, true); err != nil {
				return &obstacle{mv, metrics.Refused, err.Error()}
			}
		}
		m.keep(s)
	}
	o := m.evict(ctx, s, s.next())
	if s.started = s.started || o == nil; !s.started {
		m.release(s, true)
	}
	return o
}

// endure has a step wait while that may help, and then stops it.
func (m *Mover) endure(i int, o *obstacle) {
	s, now := m.steps[i], m.Clock.Now()
	helpers := m.steps
	if s.started {
		// It keeps room from other pods, so it waits only for those that it may depend on.
		helpers = m.steps[:i+1]
	}
	switch {
	case o.failure == "":
		m.stop(s)
	case slices.ContainsFunc(helpers, (*step).isUnderWay):
		s.stuckSince = time.Time{}
	case s.stuckSince.IsZero():
		s.stuckSince = now
	case now.Sub(s.stuckSince) > patience, !s.started && o.failure == metrics.Blocked && now.Sub(s.stuckSince) > patience/5:
		if m.strikes.add(o.move.Pod.UID, now); o.failure == metrics.Refused {
			m.strikes.add(ownerOf(o.move.Pod), now)
		}
		// A plan that is outdated before it has evicted anyone has done no harm.
		if s.started || o.failure != metrics.Blocked {
			m.fail(s, o.move.Pod, o.failure, o.text)
		} else {
			m.logger.V(2).Info("Dropped a plan of moves", "why", o.text)
			m.stop(s)
		}
	}
}
