package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/makespan-scheduler/makespan/hack/internal/trial"
)

func once(command string) match  { return match{args: strings.Fields(command)} }
func timed(command string) match { return match{args: strings.Fields(command), timed: true} }

const (
	atStart    = "compare -arrival start "
	fromJobs   = "compare -arrival jobs -controller-qps 100 "
	jobsInTurn = "compare -arrival jobs-in-turn -controller-qps 100 "
	inAStream  = "compare -arrival order -rate 20 "
)

// These matches are shown in more than one section.
var (
	scaleAtStart     = match{args: strings.Fields(atStart + "scale"), timed: true, floor: true}
	openbAtStart     = timed(atStart + "openb")
	zonesAtStart     = once(atStart + "zones")
	localityAtStart  = once(atStart + "locality")
	bytedanceAtStart = once(atStart + "bytedance")
	poolsInOrder     = once("compare -arrival order pools")
	poolsInAStream   = timed(inAStream + "pools")
	openbFromJobs    = once(fromJobs + "openb")
)

func machineSection(l *laboratory) string {
	return fmt.Sprintf("Measured on %s.\nA time is the median of its runs: %d, unless a table gives another number.", machine(), l.runs)
}

func startSection(l *laboratory) string {
	matches := []match{
		scaleAtStart, timed(atStart + "scale-services"), openbAtStart, zonesAtStart, localityAtStart, bytedanceAtStart,
		once(atStart + "devices-large"), once(atStart + "volumes"),
	}
	if l.more {
		matches = append(matches, once(atStart+"affinities:2000"))
	}
	played := l.playAll(matches...)
	return matchTable(played, unplaced, peak, lastBind, cpu, memory) + ratioTable(played) + eventTable(played)
}

func orderSection(l *laboratory) string {
	return matchTable(l.playAll(poolsInOrder), unplaced, peak, lastBind, medianWait)
}

func jobsSection(l *laboratory) string {
	matches := []match{once(fromJobs + "pools"), openbFromJobs}
	if l.more {
		matches = append(matches, once(fromJobs+"zones"))
	}
	return matchTable(l.playAll(matches...), unplaced, peak, lastBind, medianWait, cpu)
}

func unannouncedSection(l *laboratory) string {
	const stream, inTurn = "Bare pods, 20 a second", "Jobs in turn"
	packed := match{args: append(strings.Fields(jobsInTurn+"openb"), "-makespan-args", "{packedResources: [example.com/gpu-milli]}"), alone: true}
	rows := [][]string{{"Arrival", "Input", "Makespan: unplaced, peak", "kube-scheduler: unplaced, peak"}}
	add := func(arrival string, matches ...match) {
		for i, c := range l.playAll(matches...) {
			rows = append(rows, []string{ifFirst(i, arrival), code(c.Input), c.figures(trial.Makespan, unplaced, peak), c.figures(trial.DefaultPeer, unplaced, peak)})
		}
	}
	streams, turns := []match{poolsInAStream}, []match{once(jobsInTurn + "pools"), once(jobsInTurn + "openb")}
	if l.more {
		streams, turns = append(streams, once(inAStream+"locality"), once(inAStream+"zones")), append(turns, once(jobsInTurn+"zones"))
	}
	add(stream, streams...)
	add(inTurn, turns...)
	add(inTurn+", with `packedResources`", packed)
	return table(rows)
}

func waitsSection(l *laboratory) string {
	rows := [][]string{{"Case", "Scheduler", "Runs", "Median wait", "Worst wait"}}
	add := func(title string, m match, columns ...column) {
		rows = append(rows, l.play(m).rows(title, columns)...)
	}
	add("A lone pod on 5,000 nodes", timed("lone"), medianWait, worstWait)
	add("A lone pod behind 1,200 unschedulable ones", timed("backlog"), medianWait, worstWait)
	add("20 pods a second; the median is of those after 5 s", poolsInAStream, steadyWait, worstWait)
	return table(rows)
}

func rolloutSection(l *laboratory) string {
	return matchTable(l.playAll(timed("rollout")), rolloutTime, medianWait, mostOnNode, mostInAZone)
}

func everydaySection(l *laboratory) string {
	if saved := l.measure(1, "harm"); saved != nil {
		return table(harmRows(saved))
	}
	return ""
}

func planSection(l *laboratory) string {
	if runs := l.repeat("plan"); runs != nil {
		return table(planRows(runs))
	}
	return ""
}

func stagesSection(l *laboratory) string {
	var reports []*report
	for _, input := range []string{"locality", "zones", "openb", "bytedance"} {
		if saved := l.measure(1, "stages", input); saved != nil {
			reports = append(reports, saved)
		}
	}
	return table(stageRows(reports))
}

// The targets of the running clusters, in percent.
const (
	upgradedTarget   = "75"
	productionTarget = "90"
)

func rebalanceSection(l *laboratory) string {
	rows := [][]string{rebalanceTitles}
	add := func(input, target string) cost {
		runs := l.repeat("rebalance", input, "-peak", target)
		if runs == nil {
			return cost{}
		}
		r := runs[0].Rebalances[0]
		r.cost = medianCost(runs, func(run *report) cost { return run.Rebalances[0].cost })
		rows = append(rows, r.row())
		return r.cost
	}
	add("production", productionTarget)
	add("fragmented", "0")
	small, large := add("upgraded", upgradedTarget), add("upgraded:1200", upgradedTarget)
	return table(append(rows, append([]string{"Ratio of the last two", "", "", "", "", ""}, large.ratiosTo(small)...)))
}

func evictionsSection(l *laboratory) string {
	rows := [][]string{{"Input", "Target", "Moves in the offline plan", "Evictions", "Failed moves", "Peak", "Left pending"}}
	add := func(input, target string) {
		settings := fmt.Sprintf("{rebalance: {peakPercent: %s, minPodAge: 0s, maxMovesPerMinute: 6000}}", target)
		offline := l.measure(1, "rebalance", input, "-peak", target)
		live := l.play(match{args: []string{"compare", input, "-controller-qps", "1000", "-makespan-args", settings}, alone: true})
		if offline != nil && live.Results != nil {
			planned, r := offline.Rebalances[0], live.Results[0]
			rows = append(rows, []string{
				code(input), share(planned.Target), fmt.Sprint(planned.Moves), fmt.Sprint(r.Planning.Moves), fmt.Sprint(r.Planning.FailedMoves),
				share(planned.PeakBefore) + " → " + share(max(r.Peak, r.MemoryPeak)), fmt.Sprint(r.Unplaced),
			})
		}
	}
	add("production", productionTarget)
	add("upgraded", upgradedTarget)
	return table(rows)
}

func headlineSection(l *laboratory) string {
	rows := [][]string{{"Input", "Arrival", "", "kube-scheduler", "Makespan"}}
	add := func(input, arrival string, m match, figure column, title string) {
		for _, c := range l.playAll(m) {
			if input != "" {
				input = fmt.Sprintf("%s: %s nodes, %s pods", input, thousands(c.Nodes), thousands(c.Pods))
			}
			rows = append(rows, []string{input, arrival, title, c.figures(trial.DefaultPeer, figure), c.figures(trial.Makespan, figure)})
		}
	}
	const start = "There at the start"
	add("Alibaba's GPU trace", start, openbAtStart, unplaced, "Pods stranded")
	add("", "From Jobs", openbFromJobs, unplaced, "Pods stranded")
	add("A ByteDance cluster", start, bytedanceAtStart, column{value: peak.value, label: percent}, "Peak CPU load")
	add("Generated", start, scaleAtStart, lastBind, "Time to the last bind")
	add("", "", scaleAtStart, cpu, "Scheduler CPU")
	return table(rows)
}

func plotSection(l *laboratory) string {
	return draw(l.playAll(scaleAtStart, openbAtStart, bytedanceAtStart, zonesAtStart, localityAtStart, poolsInOrder))
}

// playAll leaves out the matches that have no results.
func (l *laboratory) playAll(matches ...match) (played []comparison) {
	for _, m := range matches {
		played = append(played, l.play(m))
	}
	return slices.DeleteFunc(played, func(c comparison) bool { return c.Results == nil })
}
