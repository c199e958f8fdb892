package mover

import (
	"fmt"

	v1 "k8s.io/api/core/v1"
	"k8s.io/klog/v2"

	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/events"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
)

func nameOf(pod *v1.Pod) string { return klog.KObj(pod).String() }

func (m *Mover) purpose(s *step) string {
	switch len(s.rooms) {
	case 0:
		return fmt.Sprintf("to bring %s under %v%%", s.node, *m.PeakPercent)
	case 1:
		return fmt.Sprintf("to make room for %s on %s", nameOf(s.rooms[0].StandIn), s.rooms[0].Node)
	}
	return fmt.Sprintf("to make room for %s and %d more of its group", nameOf(s.rooms[0].StandIn), len(s.rooms)-1)
}

func (m *Mover) reportPlan(moves *planner.Moves) {
	obstacles := map[string]int{}
	for _, load := range moves.Loads {
		if load.Obstacle != "" {
			obstacles[load.Obstacle]++
		}
	}
	logger := m.logger
	if m.movesLeft() == 0 {
		logger = logger.V(2)
	}
	logger.Info("Planned moves", "moves", m.movesLeft(), "fewestMoves", moves.Fewest, "placed", len(moves.Placements), "unplaced", len(moves.Unplaced), "leftHot", obstacles, "dryRun", m.DryRun)
	for i := 0; m.DryRun && i < len(m.steps); i++ {
		for _, mv := range m.steps[i].moves {
			m.Events.Add(mv.Pod, events.WouldMove, fmt.Sprintf("Without dryRun, this pod would move from %s to %s %s.", mv.From, mv.To, m.purpose(m.steps[i])))
		}
	}
}

// reportEviction gets an error if the API server has not answered.
func (m *Mover) reportEviction(s *step, mv *move, err error) {
	aim := metrics.ForPeak
	for _, room := range s.rooms {
		aim = metrics.ForRoom
		m.Events.Add(room.StandIn, events.MakingRoom, fmt.Sprintf("Room for this pod is being made on %s. Pods to move: %d.", room.Node, len(s.moves)))
	}
	m.Metrics.Moves[aim].Inc()
	m.Events.Add(mv.Pod, events.Moving, fmt.Sprintf("Evicted, to move from %s to %s %s.", mv.From, mv.To, m.purpose(s)))
	m.logger.Info("Moving a pod", "pod", klog.KObj(mv.Pod), "from", mv.From, "to", mv.To, "why", m.purpose(s))
	if err != nil {
		m.logger.Error(err, "An eviction got no answer, and is taken as made", "pod", klog.KObj(mv.Pod))
	}
}

func (m *Mover) reportLanding(s *step, mv *move, replacement *v1.Pod) {
	m.Events.Add(replacement, events.Moved, fmt.Sprintf("This pod replaces %s, which moved from %s to %s %s.", mv.Pod.Name, mv.From, mv.To, m.purpose(s)))
}

func (m *Mover) reportFailure(pod *v1.Pod, failure metrics.MoveFailure, text string) {
	m.Metrics.MoveFailures[failure].Inc()
	m.Events.Add(pod, events.MoveFailed, "A plan of moves has stopped: "+text)
	m.logger.Info("A move failed", "pod", klog.KObj(pod), "reason", failure, "why", text)
}
