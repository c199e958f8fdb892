package improve

import (
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// This file is a guided ejection search, after Nagata and Bräysy. A pod that
// fits nowhere takes the place of the lightest pods that make room for it, and
// those look for a place in turn. A class grows heavier each time that it fits
// nowhere, so the search stops disturbing the pods that are hard to place.

// nodesPerEjection is how many nodes are compared for one ejection.
const nodesPerEjection = 48

// A settlement says when the pods in hand count as dealt with.
type settlement struct {
	// ejections is how many may be made.
	ejections int
	// Pods of a worse rank than class gain may be left out. If it is owed a pod,
	// so may those of its own rank that are not due.
	gain int32
	owed bool
}

// settle finds a node for a new pod of class c, and for every pod that it ejects.
// If it fails, the caller must undo.
func (in *Inserter) settle(c int32, terms settlement) bool {
	weight := func(c int32) float64 {
		if in.dispensable(c, terms, 1) {
			return in.Bulk[c] / 64
		}
		return in.Bulk[c] * float64(1+in.failures[c])
	}
	for hand := []placement.Pod{placement.NewPod(c)}; len(hand) > 0; {
		heaviest := 0
		for i, pod := range hand {
			if weight(pod.Class) > weight(hand[heaviest].Class) {
				heaviest = i
			}
		}
		pod := hand[heaviest]
		in.Work.Spend(len(hand))
		hand = slices.Delete(hand, heaviest, heaviest+1)

		if n := in.SnuggestIn(in.style, in.Classes[pod.Class].Pools)(pod); n != model.None {
			in.Put(pod, n)
			continue
		}
		if in.dispensable(pod.Class, terms, 0) {
			continue
		}
		if terms.ejections--; terms.ejections < 0 || in.Work.Over() {
			return false
		}
		in.failures[pod.Class]++
		n := in.lightestEjection(pod, weight)
		if n == model.None {
			return false
		}
		// The new pod's rules were checked with the victims in place, and its step
		// in the order comes after theirs.
		for _, victim := range in.lightest {
			for range victim.Count {
				hand = append(hand, in.Lift(victim.Class, n))
			}
		}
		in.Put(pod, n)
	}
	return true
}

// dispensable reports whether a class may do with so many pods fewer than are placed.
func (in *Inserter) dispensable(c int32, terms settlement, fewer int) bool {
	rank, gain := in.Classes[c].Rank, in.Classes[terms.gain].Rank
	return (rank > gain || rank == gain && terms.owed && in.Goal.Owed(c)+fewer <= 0) && in.Loose(c)
}

// lightestEjection compares a random sample of the nodes where a pod could go. It
// returns the best, and leaves its victims in lightest.
func (in *Inserter) lightestEjection(pod placement.Pod, weight func(c int32) float64) int32 {
	best, least, compared := int32(model.None), math.Inf(1), 0
	for n := range in.Shuffled(in.random, in.Classes[pod.Class].Pools) {
		if len(in.Held(n)) == 0 || !in.InOrder(pod, n) {
			continue
		}
		victims, ok := in.ejector.makeRoom(pod.Class, n, weight)
		if !ok {
			continue
		}
		total := 0.0
		for _, victim := range victims {
			total += float64(victim.Count) * weight(victim.Class)
		}
		if total *= 1 + in.random.Float64()/4; total < least {
			best, least, in.lightest = n, total, append(in.lightest[:0], victims...)
		}
		if compared++; compared == nodesPerEjection {
			break
		}
	}
	return best
}
