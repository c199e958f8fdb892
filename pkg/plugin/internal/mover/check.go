package mover

import (
	"context"
	"fmt"
	"maps"
	"slices"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/internal/fit"
	"github.com/makespan-scheduler/makespan/pkg/internal/movable"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/berths"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

// obstacle is why a move is not made now. If failure is empty, there is no need for it any more.
type obstacle struct {
	move    *move
	failure metrics.MoveFailure
	text    string
}

func blocked(mv *move, format string, args ...any) *obstacle {
	return &obstacle{mv, metrics.Blocked, fmt.Sprintf(format, args...)}
}

// check returns nil if the next pod of a step may be evicted.
func (m *Mover) check(ctx context.Context, i int, census *movable.Census) *obstacle {
	s := m.steps[i]
	next := s.next()
	for _, mv := range s.moves {
		if mv != next && s.started {
			continue
		}
		pod := m.latest(mv.Pod)
		if pod == nil || pod.DeletionTimestamp != nil {
			return &obstacle{}
		}
		if why := census.Why(pod); why != "" {
			return blocked(mv, "%s is now a pod that stays: %s", nameOf(pod), why)
		}
	}
	if status := fit.After(ctx, m.View, next.berth.StandIn, next.To, append(m.promised(i, next.To), next.departure())); !status.IsSuccess() {
		return blocked(next, "%s has no room on %s: %s", nameOf(next.Pod), next.To, status.Message())
	}
	return m.checkAim(ctx, s)
}

// isUnneeded reports whether a pending pod has gone, or has found a node by itself.
func (m *Mover) isUnneeded(room *berths.Berth) bool {
	pod := m.latest(room.StandIn)
	return pod == nil || pod.DeletionTimestamp != nil || pod.Spec.NodeName != "" || pod.Status.NominatedNodeName != ""
}

// promised is the pods that are to come before the next move of step i: those on their way,
// those of earlier steps, and those that a batch has planned for a node.
func (m *Mover) promised(i int, node string) []fit.Change {
	changes := m.planned(node)
	for j, s := range m.steps {
		earlier := j < i && s.started && !s.stopped
		for _, mv := range s.moves {
			if mv.isUnderWay() || earlier && mv.phase == waiting {
				changes = append(changes, m.arrival(mv.berth)...)
			}
		}
		for k := 0; earlier && k < len(s.rooms); k++ {
			changes = append(changes, m.arrival(s.rooms[k])...)
		}
	}
	return changes
}

// checkAim plays a step to its end, after every other step that has started.
func (m *Mover) checkAim(ctx context.Context, s *step) *obstacle {
	changes, next := m.foreseen(s), s.next()
	if cooling := fit.NodeAfter(m.View, s.node, changes); len(s.rooms) == 0 && (cooling == nil || !m.isHot(cooling)) {
		return &obstacle{}
	}
	for _, mv := range s.moves {
		if mv.phase != waiting {
			continue
		}
		changes = append(changes, mv.departure())
		if status := fit.After(ctx, m.View, mv.berth.StandIn, mv.To, changes); !status.IsSuccess() {
			return blocked(mv, "%s would have no room on %s: %s", nameOf(mv.Pod), mv.To, status.Message())
		}
		before := fit.NodeAfter(m.View, mv.To, changes)
		changes = append(changes, m.arrival(mv.berth)...)
		if len(s.rooms) == 0 && (m.heats(before, fit.NodeAfter(m.View, mv.To, changes)) || !alike(mv.target, before.Node())) {
			return blocked(mv, "%s has filled up or changed since the plan", mv.To)
		}
	}
	for _, room := range s.rooms {
		if status := fit.After(ctx, m.View, room.StandIn, room.Node, changes); !status.IsSuccess() {
			return blocked(next, "%s would not fit on %s: %s", nameOf(room.StandIn), room.Node, status.Message())
		}
		changes = append(changes, m.arrival(room)...)
	}
	if len(s.rooms) == 0 && m.isHot(fit.NodeAfter(m.View, s.node, changes)) {
		return blocked(next, "%s would stay above the peak", s.node)
	}
	return nil
}

// foreseen is all that started steps are going to change, but for what is left of own.
func (m *Mover) foreseen(own *step) (changes []fit.Change) {
	for _, s := range m.steps {
		whole := s != own && s.started && !s.stopped
		for _, mv := range s.moves {
			if mv.isUnderWay() || whole && mv.phase == waiting {
				changes = append(append(changes, mv.departure()), m.arrival(mv.berth)...)
			}
		}
		for k := 0; whole && k < len(s.rooms); k++ {
			changes = append(changes, m.arrival(s.rooms[k])...)
		}
	}
	return changes
}

func (mv *move) departure() fit.Change { return fit.Change{Pod: mv.Pod, Node: mv.From, Gone: true} }

// arrival is empty if the berth's pod has gone, or has gone elsewhere.
func (m *Mover) arrival(berth *berths.Berth) []fit.Change {
	pod := berth.StandIn
	if taker := m.Berths.Taker(berth); taker != nil {
		if pod = m.latest(taker); pod == nil || pod.Spec.NodeName != "" && pod.Spec.NodeName != berth.Node {
			return nil
		}
	}
	return []fit.Change{{Pod: pod, Node: berth.Node}}
}

func (m *Mover) planned(node string) (changes []fit.Change) {
	for _, reservation := range m.Ledger.On(node) {
		changes = append(changes, fit.Change{Pod: reservation.Pod, Node: node})
	}
	return changes
}

// alike reports whether two versions of a node agree in all that preferences read.
func alike(a, b *v1.Node) bool {
	return maps.Equal(a.Labels, b.Labels) && slices.EqualFunc(a.Spec.Taints, b.Spec.Taints, func(a, b v1.Taint) bool { return a.MatchTaint(&b) && a.Value == b.Value })
}
