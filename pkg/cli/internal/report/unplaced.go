package report

import (
	"strings"

	"github.com/makespan-scheduler/makespan/internal/workload"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/nodematch"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/offline"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// addShortages gives the unplaced pods their proofs, and the best words for why they are left out.
func (p *Plan) addShortages() {
	p.Shortages = []*Proof{}
	numbers, mismatches := map[*planner.Proof]*int{}, map[*planner.Proof]string{}
	needs := needsOfLeftOut(p.cluster.Groups, p.planned.Unplaced)
	for i, u := range p.planned.Unplaced {
		entry := &p.Unplaced[i]
		if u.Proof == nil {
			if u.Searched {
				entry.why += " There is no proof that this cannot be done, only a search that failed."
			}
			continue
		}
		if numbers[u.Proof] == nil {
			numbers[u.Proof], mismatches[u.Proof] = new(len(p.Shortages)), p.mismatchOf(u)
			p.Shortages = append(p.Shortages, newProof(u.Proof, p.sayShortage(u.Proof, withMismatch(u.Reason, mismatches[u.Proof]))))
		}
		if mismatch := mismatches[u.Proof]; mismatch != "" {
			entry.Reason += " (" + mismatch + ")"
		}
		entry.Shortage = numbers[u.Proof]
		// A DaemonSet's pods each have a proof of their own, but often one reason.
		if !workload.IsDaemon(u.Pod) {
			entry.why = p.Shortages[*entry.Shortage].Text
		}
		if need := needs[u.Pod]; need > 0 {
			entry.why += " Its group is placed only if " + terminal.Number(need) + " pods fit at once."
		}
	}
}

// mismatchOf names the labels or taints that leave a pod no node, if any do.
func (p *Plan) mismatchOf(u offline.Unplaced) string {
	if len(u.Proof.Nodes) > 0 || workload.IsDaemon(u.Pod) {
		return ""
	}
	return nodematch.Mismatch(u.Pod, p.cluster.Nodes)
}

// withMismatch puts a mismatch in the place of the filters' own vaguer words, which follow a colon.
func withMismatch(reason, mismatch string) string {
	if mismatch == "" {
		return reason
	}
	if summary, _, hasDetail := strings.Cut(reason, ": "); hasDetail {
		return summary + ": " + mismatch
	}
	return reason + ", and " + mismatch
}
