package lazy

import (
	"math"
	"slices"
)

// This file computes the paper's two flow networks from nothing, straight from
// their definitions, to hold the incremental ones against.

// graph maps each arc to its capacity.
type graph map[vertex]map[vertex]int64

type vertex struct {
	kind  byte // 'm' for a machine, 'j' for a job
	index int32
}

var superSource, superSink = vertex{kind: 's'}, vertex{kind: 't'}

const unbounded = math.MaxInt64 / 2

func (g graph) add(from, to vertex, capacity int64) {
	if g[from] == nil {
		g[from] = map[vertex]int64{}
	}
	g[from][to] += capacity
}

func (g graph) maximumFlow() (total int64) {
	for {
		sent := g.send(superSource, unbounded, map[vertex]bool{})
		if sent == 0 {
			return total
		}
		total += sent
	}
}

func (g graph) send(from vertex, most int64, visited map[vertex]bool) int64 {
	if from == superSink {
		return most
	}
	visited[from] = true
	for to, capacity := range g[from] {
		if capacity == 0 || visited[to] {
			continue
		}
		if sent := g.send(to, min(most, capacity), visited); sent > 0 {
			g.add(from, to, -sent)
			g.add(to, from, sent)
			return sent
		}
	}
	return 0
}

// literalBigFlow is |Hᵇ(sources ∩ Mᵇ, sinks)|.
func (a *auditor) literalBigFlow(sources, sinks []int32) int64 {
	g := graph{}
	for machine := range a.unplaced {
		if !a.isBig(machine) {
			continue
		}
		g.add(vertex{'m', machine}, vertex{'j', machine}, 1)
		for _, to := range a.problem.Jobs[a.bigJobs[machine][0].job].Eligible {
			if a.problem.Load[to]+a.big <= a.guess {
				g.add(vertex{'j', machine}, vertex{'m', to}, unbounded)
			}
		}
		if slices.Contains(sources, machine) {
			g.add(superSource, vertex{'m', machine}, unbounded)
		}
	}
	for _, machine := range sinks {
		g.add(vertex{'m', machine}, superSink, 1)
	}
	return g.maximumFlow()
}

// literalSmallFlow is |Hˢ(sources, zone \ sources)|.
func (a *auditor) literalSmallFlow(sources, zone []int32) int64 {
	g := graph{}
	for _, machine := range zone {
		m := vertex{'m', machine}
		switch {
		case slices.Contains(sources, machine):
			g.add(superSource, m, unbounded)
		case a.isBig(machine):
			g.add(m, superSink, a.big+a.limit-a.load[machine]-a.small)
		default:
			g.add(m, superSink, (a.limit-a.load[machine])/a.small*a.small)
		}
		for _, held := range a.smallJobs[machine] {
			g.add(m, vertex{'j', held.job}, held.load)
			for _, to := range a.problem.Jobs[held.job].Eligible {
				if g[vertex{'j', held.job}][vertex{'m', to}] == 0 {
					g.add(vertex{'j', held.job}, vertex{'m', to}, unbounded)
				}
			}
		}
	}
	return g.maximumFlow()
}

// literalIsAddable is IsAddableQ for the last layer, given the set S so far.
func (a *auditor) literalIsAddable(machine int32, chosen []int32) bool {
	last := len(a.layers) - 1
	var zone []int32
	for other, label := range a.layerOf {
		if label == free || int(label) == last {
			zone = append(zone, int32(other))
		}
	}
	if a.isBig(machine) || !slices.Contains(zone, machine) || slices.Contains(chosen, machine) {
		return false
	}
	blocked, larger := a.blockedBefore(last), append(slices.Clone(chosen), machine)
	return a.literalBigFlow(blocked, larger) == int64(len(larger)) &&
		a.literalSmallFlow(larger, zone)-a.literalSmallFlow(chosen, zone) >= a.load[machine]-(a.limit-a.big-a.margin)
}

// checkNewLayerAgainstIsAddableQ replays BuildLayer's loop, on problems small
// enough to afford it. The test does not depend on where small jobs are within
// the zone, so it may run after they have moved.
func (a *auditor) checkNewLayerAgainstIsAddableQ() {
	if a.unplaced > 24 {
		return
	}
	addable := a.lastLayer().addable
	for i, machine := range addable {
		a.require(a.literalIsAddable(machine, addable[:i]), "each machine of A was addable in its turn")
	}
	for machine := range a.unplaced {
		a.require(!a.literalIsAddable(machine, addable), "no addable machine is left")
	}
}
