package mover

import (
	"slices"
	"time"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/berths"
)

// phase is how far a move has come. It only ever goes forward.
type phase int

const (
	waiting phase = iota
	evicted       // and its replacement has no node yet
	landed        // but is not ready, or the old pod has not gone
	over
)

type move struct {
	planner.Move
	berth *berths.Berth
	// target is its new node as the plan saw it.
	target *v1.Node
	phase  phase
	// deadline is for the present phase.
	deadline time.Time
	// leftAt is when the old pod was seen to have gone.
	leftAt time.Time
}

// step is moves that are of use only together.
type step struct {
	moves []*move
	// rooms are for the pending pods. If there are none, the step cools node.
	rooms []*berths.Berth
	node  string

	// started is set from its earliest eviction, and stopped once it is to make no more.
	started, stopped bool
	// stuckSince is when it began to wait, with no pod on its way that could help it.
	stuckSince time.Time
	// nextTry spaces out its checks and requests while it is stuck.
	nextTry time.Time
}

func (m *Mover) newStep(found planner.Step) *step {
	m.stepsMade++
	s := &step{node: found.Node}
	for _, planned := range found.Moves {
		// The plan was made from this snapshot.
		target, _ := m.View.SnapshotSharedLister().NodeInfos().Get(planned.To)
		s.moves = append(s.moves, &move{Move: planned, berth: berths.ForReplacement(planned.Pod, planned.To, m.stepsMade), target: target.Node()})
	}
	for _, placement := range found.For {
		s.rooms = append(s.rooms, berths.ForPending(placement.Pod, placement.Node, m.stepsMade))
	}
	return s
}

func (mv *move) isUnderWay() bool { return mv.phase == evicted || mv.phase == landed }

func (s *step) isUnderWay() bool { return slices.ContainsFunc(s.moves, (*move).isUnderWay) }

// next is the move whose turn it is, or nil.
func (s *step) next() *move {
	if i := slices.IndexFunc(s.moves, func(mv *move) bool { return mv.phase == waiting }); i >= 0 && !s.stopped {
		return s.moves[i]
	}
	return nil
}

// owed is how many evictions the step has yet to make.
func (s *step) owed() (moves int) {
	for _, mv := range s.moves {
		if mv.phase == waiting && !s.stopped {
			moves++
		}
	}
	return moves
}

func (s *step) sharesNodeWith(other *step) bool {
	return slices.ContainsFunc(s.rooms, func(room *berths.Berth) bool {
		return slices.ContainsFunc(other.rooms, func(theirs *berths.Berth) bool { return theirs.Node == room.Node })
	})
}

// isOpen reports whether a step has more to do than to wait for pods to be ready.
func (m *Mover) isOpen(s *step) bool {
	return s.next() != nil || slices.ContainsFunc(s.moves, func(mv *move) bool { return mv.phase == evicted }) ||
		!s.stopped && slices.ContainsFunc(s.rooms, func(room *berths.Berth) bool { return !m.isUnneeded(room) })
}

// keep books every berth of a step.
func (m *Mover) keep(s *step) {
	m.Berths.Add(s.rooms...)
	for _, mv := range s.moves {
		m.Berths.Add(mv.berth)
	}
}

// release frees the berths of a step. Those of pods on their way go only with all.
func (m *Mover) release(s *step, all bool) {
	for _, room := range s.rooms {
		m.Berths.Remove(room)
	}
	for _, mv := range s.moves {
		if all || !mv.isUnderWay() {
			m.Berths.Remove(mv.berth)
		}
	}
}

// stop ends a step and drops those that have not started, since they may count on it.
func (m *Mover) stop(s *step) {
	s.stopped = true
	m.release(s, false)
	m.dropUnstarted()
}

func (m *Mover) dropUnstarted() {
	for _, s := range m.steps {
		s.stopped = s.stopped || !s.started
	}
}
