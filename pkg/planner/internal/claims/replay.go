package claims

import (
	"context"
	"maps"
	"math"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
)

// Seat is a placed pod. Demand is nil if it has no claims.
type Seat struct {
	*Demand
	Node int32
}

// Choice says, for each seat, how many items its choosiest claim can pick from on its
// node. It is zero where the order of the pods does not matter. Elsewhere those with
// the least choice must go first, since a cycle takes whatever it comes to.
func (inv *Inventory) Choice(seats []Seat) []int {
	choice, local := make([]int, len(seats)), map[*selection]map[int32]sets.Set[int32]{}
	for n, here := range byNode(seats) {
		var kinds []sets.Set[int32]
		for _, i := range here {
			choice[i] = math.MaxInt
			for _, w := range seats[i].wants {
				if local[w.selection] == nil {
					local[w.selection] = inv.freeByNode(w.selection)
				}
				if items := local[w.selection][n]; items.Len() > 0 {
					if choice[i] = min(choice[i], items.Len()); !slices.ContainsFunc(kinds, items.Equal) {
						kinds = append(kinds, items)
					}
				}
			}
		}
		matters := overlap(kinds)
		for _, i := range here {
			if !matters || choice[i] == math.MaxInt {
				choice[i] = 0
			}
		}
	}
	return choice
}

func overlap(kinds []sets.Set[int32]) bool {
	seen := sets.New[int32]()
	for _, items := range kinds {
		for it := range items {
			if seen.Has(it) {
				return true
			}
			seen.Insert(it)
		}
	}
	return false
}

func (inv *Inventory) freeByNode(s *selection) map[int32]sets.Set[int32] {
	free := map[int32]sets.Set[int32]{}
	for it := range s.items {
		if n := inv.items[it].nodes[0]; inv.items[it].free > 0 && len(inv.items[it].nodes) == 1 {
			if free[n] == nil {
				free[n] = sets.New[int32]()
			}
			free[n].Insert(it)
		}
	}
	return free
}

// byNode lists the seats that want items, in their order.
func byNode(seats []Seat) map[int32][]int {
	at := map[int32][]int{}
	for i, seat := range seats {
		if seat.Demand != nil && len(seat.wants) > 0 {
			at[seat.Node] = append(at[seat.Node], i)
		}
	}
	return at
}

// Replay serves the seats in their order, with upstream's allocator and its matching of
// volumes, and returns the indices of those that go without.
func (inv *Inventory) Replay(ctx context.Context, seats []Seat) (refused []int) {
	failed := make([]bool, len(seats))
	if inv.devices != nil {
		at := byNode(seats)
		nodes := slices.Collect(maps.Keys(at))
		inv.profile.Parallelizer().Until(ctx, len(nodes), func(piece int) {
			n := nodes[piece]
			demands := make([]*Demand, len(at[n]))
			for turn, i := range at[n] {
				demands[turn] = seats[i].Demand
			}
			for turn, served := range inv.devices.replay(ctx, n, demands) {
				failed[at[n][turn]] = !served
			}
		}, "Makespan")
	}
	taken := map[string]*v1.PersistentVolume{}
	if inv.volumes != nil {
		maps.Copy(taken, inv.volumes.assumed)
	}
	for i, seat := range seats {
		if failed[i] || inv.volumes != nil && seat.Demand != nil && !inv.volumes.replay(seat.Demand, seat.Node, taken) {
			refused = append(refused, i)
		}
	}
	return refused
}
