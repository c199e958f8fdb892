package pending

import (
	"math"

	"k8s.io/apimachinery/pkg/types"
)

// exit takes a pod out of its stage, with all that it had there.
func (p *Pods) exit(e *entry) {
	from := e.stage
	if from == planned || from == claimed {
		p.Ledger.Cancel(e.pod.UID)
	}
	e.verdict = verdict{}
	p.releases.revoke(e)
	if p.trigger == e {
		p.trigger = nil
	}
	p.in[from].remove(e)
	if e.group != nil {
		e.group.count[from]--
	}
	if e.gang != nil {
		// Whether a gang is queued depends on all its members, so each release asks for it anew.
		e.gang.count[from]--
		e.queued = false
	}
	if from == held && p.in[held].len() == 0 {
		p.arriving.Reset()
	}
	if from == woken && p.in[woken].len() == 0 {
		p.returning.Reset()
	}
}

// enter counts a pod in its stage.
func (p *Pods) enter(e *entry) {
	if e.stage == gone {
		delete(p.entries, e.pod.UID)
		p.leave(e)
		p.leaveGang(e)
		return
	}
	e.unmodelled = (e.stage == held || e.stage == woken) && (e.wasUnplanned || p.Unmodelled(e.pod))
	p.in[e.stage].add(e)
	if e.group != nil {
		e.group.count[e.stage]++
	}
	if e.gang != nil {
		e.gang.count[e.stage]++
	}
}

// count is how many pods are in some stages.
func (p *Pods) count(stages ...stage) int {
	n := 0
	for _, s := range stages {
		n += p.in[s].len()
	}
	return n
}

func (p *Pods) list(stages ...stage) []*entry {
	var entries []*entry
	for _, s := range stages {
		for _, e := range p.in[s].entries {
			entries = append(entries, e)
		}
	}
	return entries
}

// set is the pods in one stage.
type set struct {
	entries                map[types.UID]*entry
	priorities, unmodelled tally
}

func (s *set) add(e *entry) {
	if s.entries == nil {
		*s = set{map[types.UID]*entry{}, tally{}, tally{}}
	}
	s.entries[e.pod.UID] = e
	s.tally(e, 1)
}

func (s *set) remove(e *entry) {
	s.tally(e, -1)
	// Maps never shrink, so let go of one that has held a burst.
	if delete(s.entries, e.pod.UID); len(s.entries) == 0 {
		*s = set{}
	}
}

func (s *set) tally(e *entry, step int) {
	s.priorities.add(e.priority, step)
	if e.unmodelled {
		s.unmodelled.add(e.priority, step)
	}
}

func (s *set) len() int { return len(s.entries) }

// tally counts pods by their priority.
type tally map[int32]int

func (t tally) add(priority int32, step int) {
	if t[priority] += step; t[priority] == 0 {
		delete(t, priority)
	}
}

func (t tally) total() int {
	n := 0
	for _, count := range t {
		n += count
	}
	return n
}

// highest is below every priority if there is no pod.
func (t tally) highest() int64 {
	top := int64(math.MinInt64)
	for priority := range t {
		top = max(top, int64(priority))
	}
	return top
}

// lowest is above every priority if there is no pod.
func (t tally) lowest() int64 {
	bottom := int64(math.MaxInt64)
	for priority := range t {
		bottom = min(bottom, int64(priority))
	}
	return bottom
}
