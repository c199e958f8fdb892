package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// maxPairs bounds the pairs of a distinct weighted job and a machine, and with them
// the time and memory that a witness can make the check use.
const maxPairs = 40_000_000

// LowerBound checks that no assignment keeps every load below bound, which must not be negative.
//
// Suppose that one did. A job with one eligible machine is on it, so it counts as pinned load.
// Each machine then holds some of the other jobs within its room, and their weight is at most
// that of the best knapsack for that room. If the knapsacks of all machines together weigh
// less than those jobs do, some job is nowhere.
//
// Once ctx has ended it solves no more exact knapsacks, and so may reject a true witness.
func LowerBound(ctx context.Context, in Instance, bound int64, witness []Group) error {
	weights, err := weightsOf(in, witness)
	if err != nil {
		return err
	}
	rooms := make([]int64, len(in.Load))
	for machine, load := range in.Load {
		rooms[machine] = bound - 1 - load
	}
	var free []entry
	var total int64
	for j, job := range in.Jobs {
		machines := slices.Compact(slices.Sorted(slices.Values(job.Eligible)))
		switch {
		case len(rooms) == 1:
			rooms[0] -= job.Size * job.Count
		case len(machines) == 1:
			rooms[machines[0]] -= job.Size * job.Count
		case weights[j] > (math.MaxInt64-total)/job.Count:
			return errors.New("witness: the total weight overflows")
		case weights[j] > 0:
			total += weights[j] * job.Count
			free = append(free, entry{item{job.Size, weights[j], job.Count}, machines})
		}
	}
	if slices.Min(rooms) < 0 {
		return nil // the pinned load alone reaches the bound
	}
	items, err := itemsByMachine(free, rooms)
	if err != nil {
		return err
	}
	if !holdLess(ctx, items, rooms, total) {
		return fmt.Errorf("witness: does not prove the lower bound %d: it does not rule out a makespan of %d", bound, bound-1)
	}
	return nil
}

func weightsOf(in Instance, witness []Group) ([]int64, error) {
	weights := make([]int64, len(in.Jobs))
	if len(witness) == 0 {
		for j, job := range in.Jobs {
			weights[j] = job.Size
		}
	}
	for g, group := range witness {
		if group.Weight < 1 {
			return nil, fmt.Errorf("witness.groups[%d].weight: must be positive, got %d", g, group.Weight)
		}
		for _, j := range group.Jobs {
			if j < 0 || j >= len(weights) {
				return nil, fmt.Errorf("witness.groups[%d].jobs: there is no job %d", g, j)
			}
			if weights[j] != 0 {
				return nil, fmt.Errorf("witness.groups[%d].jobs: job %d is listed twice", g, j)
			}
			weights[j] = group.Weight
		}
	}
	return weights, nil
}

// entry is a weighted job and its machines, or nil for all of them.
type entry struct {
	item
	machines []int
}

// itemsByMachine lists for each machine the jobs that may run on it and fit its room, densest first.
func itemsByMachine(entries []entry, rooms []int64) ([][]item, error) {
	slices.SortFunc(entries, func(a, b entry) int {
		return cmp.Or(densestFirst(a.item, b.item), slices.Compare(a.machines, b.machines))
	})
	every := make([]int, len(rooms))
	for machine := range every {
		every[machine] = machine
	}
	items := make([][]item, len(rooms))
	pairs := 0
	for i, e := range entries {
		if next := i + 1; next < len(entries) && e.equal(entries[next].item) && slices.Equal(e.machines, entries[next].machines) {
			entries[next].count += e.count
			continue
		}
		if e.machines == nil {
			e.machines = every
		}
		if pairs += len(e.machines); pairs > maxPairs {
			return nil, errors.New("witness: has too many distinct weights to check")
		}
		for _, machine := range e.machines {
			list := items[machine]
			if last := len(list) - 1; last >= 0 && e.equal(list[last]) {
				list[last].count += e.count
			} else if e.size <= rooms[machine] {
				items[machine] = append(list, e.item)
			}
		}
	}
	return items, nil
}

// holdLess reports whether it can show that the machines' knapsacks together weigh less than total.
// It starts from the fractional knapsacks, and replaces them with exact ones while steps remain.
func holdLess(ctx context.Context, items [][]item, rooms []int64, total int64) bool {
	upper := make([]int64, len(rooms))
	for machine, room := range rooms {
		upper[machine] = fractional(items[machine], room)
	}
	if sumsBelow(upper, total) {
		return true
	}
	steps := maxSteps
	for machine, room := range rooms {
		if weight, ok := exact(ctx, items[machine], room, &steps); ok {
			upper[machine] = weight
		}
	}
	return sumsBelow(upper, total)
}

func sumsBelow(values []int64, limit int64) bool {
	for _, value := range values {
		if limit -= value; limit <= 0 {
			return false
		}
	}
	return true
}
