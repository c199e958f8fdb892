package lazy

import (
	"cmp"
	"context"
	"slices"
)

const (
	// A forced collapse frees this many times the room that the small jobs lack, since it also takes some.
	overshoot = 2
	// noise, in big jobs, blurs each choice of a machine, so that a search that returns to a schedule leaves it by another way.
	noise = 0.5
)

// forceCollapse moves big jobs out of B₀ onto machines that need not be light. It is not in
// the paper. Without the slack, a tight problem has too little free room to make any machine
// light, and the small jobs that a big one displaces must use the room that it leaves behind.
func (d *descent) forceCollapse(ctx context.Context, blocked []int32) error {
	d.pushLayer(layer{blocked: blocked})
	defer d.keepLayers(0)
	targets, err := d.rankTargets(ctx, blocked)
	if err != nil {
		return err
	}
	if len(targets) == 0 {
		return errNoPath
	}
	// A target in B₀ cannot be a source too, so half are left out.
	lacking, most := (d.left*d.small-1)/d.big+1, int64(len(targets)+1)/2
	d.sinks.clear()
	d.sinks.addAll(targets[:min(most, overshoot*lacking)])
	sources := slices.DeleteFunc(slices.Clone(blocked), func(machine int32) bool { return d.sinks.has[machine] })
	// If none moves, the next round may draw other targets.
	_, err = d.moveBigJobs(ctx, sources, func(machine int32) (bool, error) { return d.sinks.has[machine], nil })
	return err
}

// rankTargets returns the machines that a big job from B₀ can reach, the best first. A machine
// of B₀ itself counts only if the job would displace fewer small ones there than elsewhere in B₀.
func (d *descent) rankTargets(ctx context.Context, blocked []int32) (targets []int32, err error) {
	var mostFreed int64
	for _, machine := range blocked {
		if d.isBig(machine) {
			mostFreed = max(mostFreed, d.displaced(d.base[machine]-d.big))
		}
	}
	d.bigFlow.reset()
	_, err = d.bigFlow.addSources(ctx, blocked, func(machine int32) (bool, error) {
		if d.isFree(machine) || d.displaced(d.base[machine]) < mostFreed {
			targets = append(targets, machine)
		}
		return false, nil
	})
	d.sortBy(targets, func(machine int32) float64 {
		freeRoom := float64(min(d.room(machine), d.big)) / float64(d.big)
		return freeRoom - d.need(machine, d.base[machine])
	})
	return targets, err
}

// sortByNeed puts first the machines whose small jobs have the most to gain if a big job leaves.
func (d *descent) sortByNeed(machines []int32) {
	d.sortBy(machines, func(machine int32) float64 { return d.need(machine, d.base[machine]-d.big) })
}

// need estimates, in big jobs, how much a big job on top of base is in the way of a machine's small jobs.
// It is their demand beyond the room, and one more if the job displaces an extra one.
func (d *descent) need(machine int32, base int64) float64 {
	return (d.demand[machine]-float64(d.limit-base))/float64(d.big) + float64(d.displaced(base)-d.big/d.small)
}

// displaced returns how many fewer small jobs fit once a big job is on top of base.
func (d *descent) displaced(base int64) int64 {
	return (d.limit-base)/d.small - (d.limit-base-d.big)/d.small
}

// sortBy orders machines by falling score, with noise.
func (d *descent) sortBy(machines []int32, score func(machine int32) float64) {
	d.spend(len(machines))
	for _, machine := range machines {
		d.scores[machine] = score(machine) + noise*d.random.Float64()
	}
	slices.SortFunc(machines, func(a, b int32) int { return cmp.Compare(d.scores[b], d.scores[a]) })
}
