package plugin

import (
	"fmt"
	"math"

	"github.com/makespan-scheduler/makespan/pkg/planner"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/metrics"
	"github.com/makespan-scheduler/makespan/pkg/plugin/internal/pending"
)

// summary is what the log and the events say about a plan.
type summary struct {
	batch  *pending.Batch
	result *planner.Result
	// expected counts the expected pods, and slots those that got room.
	expected, slots int
	// met counts the preferences that are.
	met int
}

func summarize(batch *pending.Batch, result *planner.Result) summary {
	s := summary{batch: batch, result: result}
	for _, e := range batch.Expected {
		s.expected += e.Count
	}
	for _, slots := range result.Slots {
		s.slots += slotCount(slots)
	}
	for _, preference := range result.Preferences {
		if preference.Met {
			s.met++
		}
	}
	return s
}

// stage names the stage of the search after which neither the pods placed nor the peak changed.
func (s summary) stage() string {
	stages := s.result.Stages
	if len(stages) == 0 {
		return "none"
	}
	last := len(stages) - 1
	for last > 0 && stages[last-1].Placed == stages[last].Placed && stages[last-1].Peak == stages[last].Peak {
		last--
	}
	return stages[last].Name
}

func (s summary) keysAndValues() []any {
	r := s.result
	return []any{
		"batch", s.batch.Number, "cause", s.batch.Cause, "pods", len(s.batch.Pods),
		"placed", len(r.Placements), "unplaced", len(r.Unplaced), "unplanned", len(r.Unplanned),
		"expected", s.expected, "expectedPlaced", s.slots,
		"resource", r.Resource, "peak", round(r.Peak), "lowerBound", round(r.LowerBound), "promise", r.Promise.Kind,
		"stage", s.stage(), "preferences", len(r.Preferences), "preferencesMet", s.met,
	}
}

// String is the part of an event that all pods of the batch share.
func (s summary) String() string {
	r := s.result
	text := fmt.Sprintf("It placed %d of %s", len(r.Placements), pods(len(s.batch.Pods)))
	if len(r.Placements)+s.slots == 0 {
		return text + "."
	}
	scope := ""
	if s.slots > 0 {
		text += fmt.Sprintf(" and left room for %d expected", s.slots)
		scope = ", real and expected pods together"
	}
	text = fmt.Sprintf("%s. Peak %s load %.1f%%, lower bound %.1f%%%s (%s).",
		text, r.Resource, 100*r.Peak, 100*r.LowerBound, scope, r.Promise.Text)
	if len(r.Preferences) > 0 {
		text += fmt.Sprintf(" It met %d of %d preferences", s.met, len(r.Preferences))
		if round(r.PeakWithoutPreferences) < round(r.Peak) {
			text += fmt.Sprintf(", which set the peak: ignoring them gives %.1f%%", 100*r.PeakWithoutPreferences)
		}
		text += "."
	}
	return text
}

// plannedNote is the event of a pod that was bound as planned.
func plannedNote(turn pending.Turn) string {
	if turn.Outcome == metrics.Expected {
		return fmt.Sprintf("Batch %d expected this pod and left room on %s. %s", turn.Report.Batch, turn.Node, turn.Report.Summary)
	}
	return fmt.Sprintf("Batch %d planned this pod for %s. %s", turn.Report.Batch, turn.Node, turn.Report.Summary)
}

func (m *makespan) tell(reason string, notes []pending.Note) {
	for _, note := range notes {
		m.events.Add(note.Pod, reason, note.Text)
	}
}

func pods(n int) string {
	if n == 1 {
		return "1 pod"
	}
	return fmt.Sprintf("%d pods", n)
}

func round(ratio float64) float64 { return math.Round(ratio*1e4) / 1e4 }
