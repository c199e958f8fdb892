package pending

import (
	"fmt"
	"slices"
)

// stage is where a pod is on its way to a node. Most pods go
//
//	unseen → held → solving → planned → cycling → reserved → gone
type stage string

const (
	unseen stage = "unseen"

	// Waiting for a batch.
	gathering stage = "gathering" // for the rest of its group or gang
	held      stage = "held"      // for the window to close
	woken     stage = "woken"     // to be tried again
	solving   stage = "solving"   // for the planner

	// Waiting for its cycle. Exactly the planned and claimed pods are in the ledger.
	lined     stage = "lined"     // without a node, before the planned pods
	planned   stage = "planned"   // with a node from a batch
	claimed   stage = "claimed"   // with a node from a slot
	leftover  stage = "leftover"  // without a node, after the planned pods
	nominated stage = "nominated" // for its nominated node, and never held
	loose     stage = "loose"     // for too long: another profile is busy, or this is a standby

	// In upstream's hands.
	cycling  stage = "cycling"
	reserved stage = "reserved" // in its cache, on the way to being bound

	// Waiting for another chance.
	failed  stage = "failed"  // unschedulable, until upstream's queueing hints wake it
	yielded stage = "yielded" // gave way to a plan, until that is bound
	refused stage = "refused" // in a group that did not fit, until room appears
	parked  stage = "parked"  // backing off after an error

	// gone pods are bound, deleted, or gated by another plugin.
	gone stage = "gone"
)

// transitions has the stages that may follow each stage, besides those of anyTime.
var transitions = map[stage][]stage{
	unseen: {held, claimed, gathering, nominated, solving},

	gathering: {held, woken, gathering, leftover, nominated, solving},
	held:      {solving, claimed, gathering, woken, nominated, loose},
	woken:     {solving, gathering, woken, nominated, loose},
	solving:   {planned, lined, leftover, woken},

	lined:     {solving, loose},
	planned:   {solving, loose},
	claimed:   {solving, loose},
	leftover:  {solving, nominated},
	nominated: {solving},
	loose:     {solving, woken, gathering, nominated},

	cycling:  {reserved, failed, yielded, refused, gathering, nominated, solving},
	reserved: {},

	failed:  {woken, gathering, nominated, solving},
	yielded: {woken, gathering, nominated, solving},
	refused: {woken, gathering, nominated, solving},
	parked:  {woken, gathering, nominated, solving},
}

// anyTime has the stages that upstream can force on any pod that is not gone. A pod
// that is in its queue cannot be taken back, so its cycle may come whatever we intend.
var anyTime = []stage{cycling, parked, gone}

// move is the one place where a pod changes its stage. It takes back the pod's
// release, its verdict and its room.
//
// An illegal move is a bug. It is reported and refused, and the pod starts afresh
// after a backoff, so that the bug strands no one.
func (p *Pods) move(e *entry, to stage) (moved bool) {
	from := e.stage
	if next, alive := transitions[from]; !alive || !slices.Contains(next, to) && !slices.Contains(anyTime, to) {
		p.Illegal(fmt.Errorf("pod %s/%s may not go from %s to %s", e.pod.Namespace, e.pod.Name, from, to))
		if alive {
			p.park(e)
		}
		return false
	}
	p.exit(e)
	e.stage = to
	p.enter(e)
	p.signal()
	return true
}
