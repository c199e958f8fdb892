package report

import (
	"fmt"
	"slices"
	"strings"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// Preferences counts one preference for each kind that a placed pod has.
type Preferences struct {
	Tally `json:",inline"`
	Kinds []KindTally `json:"kinds"`
}

// Tally is how many preferences there are, and how many of them are met.
type Tally struct {
	Met   int `json:"met"`
	Total int `json:"total"`
}

// KindTally is a Tally for one kind, as planner.Preference names it.
type KindTally struct {
	Kind  string `json:"kind"`
	Tally `json:",inline"`
}

// Preference says whether one pod's preferences of a kind are met.
type Preference struct {
	Kind string `json:"kind"`
	Met  bool   `json:"met"`
}

var kindWords = map[string]string{
	"PreferNoSchedule": "PreferNoSchedule taints",
	"nodeAffinity":     "node affinity",
	"podAffinity":      "pod affinity",
	"podAntiAffinity":  "pod anti-affinity",
	"topologySpread":   "topology spread",
	"defaultSpread":    "spread of replicas",
}

func (t *Tally) count(met bool) {
	if t.Total++; met {
		t.Met++
	}
}

func (t Tally) String() string { return terminal.Number(t.Met) + " of " + terminal.Number(t.Total) }

func tally(preferences []planner.Preference) Preferences {
	all := Preferences{Kinds: []KindTally{}}
	for _, preference := range preferences {
		at := slices.IndexFunc(all.Kinds, func(k KindTally) bool { return k.Kind == preference.Kind })
		if at < 0 {
			at, all.Kinds = len(all.Kinds), append(all.Kinds, KindTally{Kind: preference.Kind})
		}
		all.count(preference.Met)
		all.Kinds[at].count(preference.Met)
	}
	slices.SortFunc(all.Kinds, func(a, b KindTally) int { return strings.Compare(a.Kind, b.Kind) })
	return all
}

// sayPreferences is empty if no placed pod has one.
func (p *Plan) sayPreferences() string {
	if p.Preferences.Total == 0 {
		return ""
	}
	text := p.Preferences.String() + " met"
	if p.KubeScheduler != nil {
		text += " (kube-scheduler: " + p.KubeScheduler.Preferences.String() + ")"
	}
	return text
}

// sayUnmet is like "Not met: node affinity for 3 pods.", or empty.
func (p *Plan) sayUnmet() string {
	var unmet []string
	for _, kind := range p.Preferences.Kinds {
		if kind.Met < kind.Total {
			unmet = append(unmet, kindWords[kind.Kind]+" for "+terminal.Count(kind.Total-kind.Met, "pod"))
		}
	}
	return pick(len(unmet) == 0, "", "Not met: "+strings.Join(unmet, ", ")+".")
}

// sayPreferredPeak is empty unless preferences are what sets the peak.
func (p *Plan) sayPreferredPeak() string {
	const visible = 0.0005
	if p.Peak-p.PeakWithoutPreferences < visible {
		return ""
	}
	text := fmt.Sprintf("Preferences set the peak: a plan that ignores them reaches %s.", terminal.Percent(p.PeakWithoutPreferences))
	if p.PreferredBound-p.LowerBound >= visible {
		text += fmt.Sprintf(" On nodes that the pods like as well as these, no plan is below %s.", terminal.Percent(p.PreferredBound))
	}
	return text
}

func (p *Plan) preferencesOf(pod *v1.Pod) []Preference {
	own := []Preference{}
	for _, preference := range p.planned.Result.Preferences {
		if preference.Pod.UID == pod.UID {
			own = append(own, Preference{preference.Kind, preference.Met})
		}
	}
	return own
}

// sayOwn is like "Its preferences: node affinity (met), spread of replicas (not met)."
func sayOwn(preferences []Preference) string {
	var parts []string
	for _, preference := range preferences {
		parts = append(parts, kindWords[preference.Kind]+pick(preference.Met, " (met)", " (not met)"))
	}
	return "Its preferences: " + strings.Join(parts, ", ") + "."
}
