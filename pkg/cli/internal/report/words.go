package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

func pick(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

// sentence gives text a capital and a full stop.
func sentence(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + strings.TrimSuffix(text[size:], ".") + "."
}

// spell writes small numbers as words.
func spell(n int) string {
	if words := strings.Fields("no one two three four five six seven eight nine"); n < len(words) {
		return words[n]
	}
	return terminal.Number(n)
}

// amount writes some of a resource, given in the scheduler's units.
func amount(resource v1.ResourceName, n int64) string {
	switch {
	case resource == v1.ResourceCPU:
		return decimal(n, 1000) + pick(n == 1000, " CPU", " CPUs")
	case resource == v1.ResourcePods:
		return terminal.Count(n, "pod slot")
	case resource == v1.ResourceMemory || resource == v1.ResourceEphemeralStorage || strings.HasPrefix(string(resource), v1.ResourceHugePagesPrefix):
		unit, suffix := int64(1), " bytes"
		for _, larger := range []string{"Ki", "Mi", "Gi", "Ti", "Pi"} {
			if n/unit >= 1024 {
				unit, suffix = unit*1024, larger
			}
		}
		return decimal(n, unit) + suffix + " of " + string(resource)
	}
	// What is counted from claims is named like "devices of class gpu".
	if things, rest, claimed := strings.Cut(string(resource), "s of "); claimed {
		return terminal.Count(n, things) + " of " + rest
	}
	return terminal.Number(n) + " " + string(resource)
}

// decimal writes n/unit, cut off after three places.
func decimal(n, unit int64) string {
	return terminal.Number(n/unit) + strings.TrimRight(strings.TrimRight(fmt.Sprintf(".%03d", n%unit*1000/unit), "0"), ".")
}

func (p *Plan) sayTitle() string {
	return terminal.Count(p.pending(), "pending pod") + " on " + terminal.Count(len(p.Nodes), "node")
}

// sayExpected is empty if no pod is expected.
func (p *Plan) sayExpected() string {
	pods, withRoom := 0, 0
	var workloads []string
	for _, expected := range p.Expected {
		pods, withRoom, workloads = pods+expected.Pods, withRoom+expected.WithRoom, append(workloads, expected.Workload)
	}
	if pods == 0 {
		return ""
	}
	return fmt.Sprintf("%s still to come from %s. The plan leaves room for %s, and the loads, the peak and the bound count those too.",
		terminal.Count(pods, "pod"), terminal.Some(workloads, 2), terminal.Number(withRoom))
}

// sayUnplanned is empty if no placed pod took the ordinary path.
func (p *Plan) sayUnplanned() string {
	var pods []Placement
	for _, placement := range p.Placements {
		if placement.Unplanned != "" {
			pods = append(pods, placement)
		}
	}
	if len(pods) == 0 {
		return ""
	}
	return fmt.Sprintf("%s placed by the ordinary cycle, such as %s: %s", terminal.Count(len(pods), "pod"), pods[0].Pod, pods[0].Unplanned)
}

// isActive reports whether any node receives a pod, without which there is no peak.
func (o *Outcome) isActive() bool {
	return slices.ContainsFunc(o.added, func(a addition) bool { return a.pods+a.expected > 0 })
}
