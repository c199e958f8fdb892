package lazy

import (
	"maps"
	"math"
	"slices"
	"testing"
)

// auditor checks the paper's claims after every step of a search, and counts what happened.
type auditor struct {
	*search
	t    *testing.T
	seen *tally

	signature []int
	// walls has, for each layer, the machines that were reserved when it was built.
	walls []map[int32]bool
	// depth is the number of layers after the step before, and collapsed whether that was a collapse.
	depth     int
	collapsed bool
}

// tally counts the cases that searches have met.
type tally struct {
	mostLayers int
	// A collapse relieves the first layer or a later one, and may skip layers or follow another at once.
	intoFirst, intoLater, skipping, chained int
	// waiting counts iterations that began with reserved machines.
	waiting int
}

func audit(t *testing.T, s *search, seen *tally) *search {
	s.observe = (&auditor{search: s, t: t, seen: seen}).after
	return s
}

func (a *auditor) require(holds bool, claim string) {
	if !holds {
		a.t.Helper()
		a.t.Fatalf("not true: %s\nguess %d, %+v\nlayers %+v\nproblem %+v", claim, a.guess, a.parameters, a.layers, a.problem)
	}
}

func (a *auditor) after(last step) {
	switch last {
	case startedSearch:
		a.signature, a.walls = nil, []map[int32]bool{nil}
	case builtLayer:
		a.walls = append(a.walls[:len(a.layers)-1], a.reservedMachines())
		a.checkNewLayerAgainstIsAddableQ()
	case collapsedLayer:
		a.countCollapse()
	case startedIteration:
		a.checkNoLayerIsCollapsible()
		a.checkReservedSetsAreSmall()
		a.checkLayersHoldManyBigMachines()
		a.checkSignatureFalls()
		a.seen.waiting += min(len(a.reservedMachines()), 1)
	}
	a.checkPartialSchedule()
	a.checkLayersAreDisjoint()
	a.checkLayersGrow()
	a.checkDisjointPathsReachEachLayer()
	a.checkSmallJobsCannotLeaveTheLayers()
	if last == collapsedLayer && len(a.layers) == 1 {
		a.require(slices.ContainsFunc(a.layers[0].blocked, a.hasRoom), "a collapse into the first layer makes room there")
	} else {
		a.checkBlockedMachinesAreFull()
	}
	a.depth, a.collapsed = len(a.layers), last == collapsedLayer
	a.seen.mostLayers = max(a.seen.mostLayers, a.depth)
}

func (a *auditor) countCollapse() {
	if len(a.layers) == 1 {
		a.seen.intoFirst++
	} else {
		a.seen.intoLater++
	}
	if a.depth-len(a.layers) > 1 {
		a.seen.skipping++
	}
	if a.collapsed {
		a.seen.chained++
	}
}

func (a *auditor) hasRoom(machine int32) bool { return a.load[machine] <= a.limit-a.small }

func (a *auditor) delta() float64 {
	return (math.Sqrt(3-2*float64(a.small)/float64(a.big)) - 1) / 2
}

// bigPerAddable is δ(1−μ₂) − 2μ₂.
func (a *auditor) bigPerAddable() float64 { return a.delta()*(1-a.collapseShare) - 2*a.collapseShare }

func (a *auditor) reservedMachines() map[int32]bool {
	set := map[int32]bool{}
	for _, l := range a.layers {
		for _, machine := range l.reserved {
			set[machine] = true
		}
	}
	return set
}

// blockedBefore returns B₀ ∪ … ∪ B_{i−1}.
func (a *auditor) blockedBefore(i int) (blocked []int32) {
	for _, l := range a.layers[:i] {
		blocked = append(blocked, l.blocked...)
	}
	return blocked
}

func (a *auditor) checkPartialSchedule() {
	assignment := a.assignment()
	loads := a.problem.Loads(assignment)
	a.require(slices.Equal(loads, a.load[:a.unplaced]), "the loads are those of whole jobs")
	a.require(slices.Max(loads) <= a.limit, "no load is above τ + R")
	for machine, pinned := range a.problem.Load {
		a.require(a.base[machine] <= pinned+a.big, "no two big jobs share a machine")
	}
	for j, job := range a.problem.Jobs {
		left := job.Count
		for _, share := range assignment[j] {
			a.require(slices.Contains(job.Eligible, share.Machine), "jobs are on eligible machines")
			left -= share.Count
		}
		a.require(left == 0 || left > 0 && job.Size == a.small, "every big job is placed, and no job twice")
	}
}

func (a *auditor) checkLayersAreDisjoint() {
	want := slices.Repeat([]int32{free}, len(a.layerOf))
	claim := func(machines []int32, label int32) {
		for _, machine := range machines {
			a.require(want[machine] == free, "the sets A, B and I are pairwise disjoint")
			want[machine] = label
		}
	}
	for i, l := range a.layers {
		claim(l.addable, int32(i))
		claim(l.blocked, int32(i))
		claim(l.reserved, reserved)
		a.require(a.countBig(l.addable)+a.countBig(l.reserved) == 0, "A and I hold small machines")
		for _, machine := range l.reserved {
			a.require(a.isLight(machine), "the machines of I are light")
		}
	}
	a.require(slices.Equal(want, a.layerOf), "the labels agree with the layers")
}

func (a *auditor) checkBlockedMachinesAreFull() {
	a.require(!slices.ContainsFunc(a.blockedBefore(len(a.layers)), a.hasRoom), "blocked machines are full")
}

func (a *auditor) checkSmallJobsCannotLeaveTheLayers() {
	inside := map[int32]bool{}
	for i, l := range a.layers {
		maps.Copy(inside, a.walls[i])
		machines := slices.Concat(l.addable, l.blocked)
		for _, machine := range machines {
			inside[machine] = true
		}
		for _, machine := range machines {
			for _, held := range a.smallJobs[machine] {
				for _, to := range a.problem.Jobs[held.job].Eligible {
					a.require(inside[to], "small jobs in a layer can use only it, earlier layers, and machines reserved before it")
				}
			}
		}
	}
}

func (a *auditor) checkNoLayerIsCollapsible() {
	for _, l := range a.layers[1:] {
		light := 0.0
		for _, machine := range l.addable {
			if a.load[machine] <= a.limit-a.big {
				light++
			}
		}
		a.require(light < a.collapseShare*float64(len(l.addable)), "no layer is collapsible")
	}
}

func (a *auditor) checkReservedSetsAreSmall() {
	for i, l := range a.layers[1:] {
		threshold := a.growthShare * a.collapseShare * float64(a.countBig(a.layers[i].blocked))
		a.require(float64(len(l.reserved)) < threshold, "|I_{i+1}| < μ₁μ₂|B_i ∩ Mᵇ|")
	}
}

func (a *auditor) checkLayersHoldManyBigMachines() {
	for _, l := range a.layers {
		a.require(float64(a.countBig(l.blocked)) > a.bigPerAddable()*float64(len(l.addable)), "|B_i ∩ Mᵇ| > (δ(1−μ₂) − 2μ₂)|A_i|")
	}
}

func (a *auditor) checkLayersGrow() {
	for i := 1; i < len(a.layers); i++ {
		a.require(float64(len(a.layers[i].addable)) >= a.growthShare*float64(len(a.blockedBefore(i))), "|A_{i+1}| ≥ μ₁|B_{≤i}|")
	}
}

func (a *auditor) checkDisjointPathsReachEachLayer() {
	var reservedSoFar []int32
	for i := 1; i < len(a.layers); i++ {
		l := a.layers[i]
		reservedSoFar = append(reservedSoFar, l.reserved...)
		paths := a.literalBigFlow(a.blockedBefore(i), slices.Concat(l.addable, reservedSoFar))
		a.require(paths >= int64(len(l.addable)), "|Hᵇ(B_{≤i} ∩ Mᵇ, A_{i+1} ∪ I_{≤i+1})| ≥ |A_{i+1}|")
	}
}

func (a *auditor) checkSignatureFalls() {
	eta := a.bigPerAddable() * a.growthShare
	var signature []int
	for i, l := range a.layers {
		weight := math.Log(float64(a.countBig(l.blocked))) - float64(i)*math.Log(eta)
		signature = append(signature, int(weight/-math.Log1p(-a.growthShare*a.collapseShare))+i)
	}
	a.require(slices.IsSorted(signature), "the signature's coordinates rise")
	signature = append(signature, math.MaxInt)
	a.require(a.signature == nil || slices.Compare(signature, a.signature) < 0, "the signature vector falls")
	a.signature = signature
}
