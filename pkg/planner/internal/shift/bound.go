package shift

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// bound counts the moves that no plan can do without. It gives every pod that leaves a
// node the largest amount of each resource, and asks nothing about where it goes.
type bound struct {
	// freed has, for each node and resource, the most that 0, 1, 2 and more running pods free.
	freed [][][]int64
	// used is what each node has given to running pods, and room the most that it may end with.
	used, room [][]int64
}

func newBound(s *state) *bound {
	b := &bound{freed: make([][][]int64, len(s.Nodes)), used: make([][]int64, len(s.Nodes))}
	for n, node := range s.Nodes {
		b.used[n] = slices.Clone(node.Used)
		for r := range s.Resources() {
			sums := []int64{math.MaxInt64}
			for _, pod := range s.on[n] {
				if !s.in.Pods[pod].Pending {
					sums = append(sums, s.request(pod)[r])
				}
			}
			slices.SortFunc(sums, func(a, b int64) int { return cmp.Compare(b, a) })
			sums[0] = 0
			for i := 1; i < len(sums); i++ {
				sums[i] += sums[i-1]
			}
			b.freed[n], b.used[n][r] = append(b.freed[n], sums), b.used[n][r]+sums[len(sums)-1]
		}
	}
	return b
}

// fewest bounds the moves that place as many pods of each class as s, and leave no node hotter than both s and the peak do.
func (b *bound) fewest(s *state) int {
	forPeak := make([]int, len(s.Pools))
	for n, node := range s.Nodes {
		load, _ := s.Load(int32(n))
		b.room = append(b.room, slices.Clone(node.Capacity))
		moves := 0
		for _, r := range s.Balanced {
			if s.in.Peak != model.Full && node.Capacity[r] > 0 {
				b.room[n][r] = load.Max(s.in.Peak).Of(node.Capacity[r])
				enough, _ := slices.BinarySearch(b.freed[n][r], b.used[n][r]-b.room[n][r])
				moves = max(moves, enough)
			}
		}
		forPeak[node.Pool] += moves
	}
	placed := map[int32]int{}
	for i, pod := range s.in.Pods {
		if pod.Pending && s.at[i] != model.None {
			placed[pod.Class]++
		}
	}
	return b.sum(s, placed, forPeak)
}

// sum adds up bounds for sets of nodes that have none in common, since a move leaves one node.
func (b *bound) sum(s *state, placed map[int32]int, forPeak []int) (fewest int) {
	// mostSets bounds the work when every pod has nodes of its own.
	const mostSets = 256
	type need struct {
		pools []int32
		moves int
	}
	var needs []need
	classes, seen := slices.Sorted(maps.Keys(placed)), map[string]bool{}
	for _, c := range classes {
		pools := s.Classes[c].Pools
		if key := fmt.Sprint(pools); !seen[key] && len(seen) < mostSets {
			seen[key], needs = true, append(needs, need{pools, b.toHold(s, c, classes, placed)})
		}
		needs = append(needs, need{pools, b.toPlace(s, c, placed[c])})
	}
	slices.SortStableFunc(needs, func(a, b need) int { return b.moves - a.moves })
	counted := make([]bool, len(s.Pools))
	for _, need := range needs {
		if !slices.ContainsFunc(need.pools, func(pool int32) bool { return counted[pool] }) {
			anyway := 0
			for _, pool := range need.pools {
				counted[pool], anyway = true, anyway+forPeak[pool]
			}
			fewest += max(0, need.moves-anyway)
		}
	}
	for _, moves := range forPeak {
		fewest += moves
	}
	return fewest
}

// toHold counts the largest pods that must leave the nodes of a class, for those to have
// as much of each resource free as the pods ask that can go nowhere else.
func (b *bound) toHold(s *state, c int32, classes []int32, placed map[int32]int) (moves int) {
	within := make([]bool, len(s.Pools))
	for _, pool := range s.Classes[c].Pools {
		within[pool] = true
	}
	elsewhere := func(pool int32) bool { return !within[pool] }
	confined := slices.DeleteFunc(slices.Clone(classes), func(other int32) bool { return slices.ContainsFunc(s.Classes[other].Pools, elsewhere) })
	for r := model.Limited; r < s.Resources(); r++ {
		// Sums over many nodes may not fit an integer. Rounding can only lower the bound.
		const rounding = 1e-9
		var asked, free float64
		var sizes []int64
		for _, other := range confined {
			asked += float64(placed[other]) * float64(s.Classes[other].Request[r])
		}
		for n := range s.NodesOf(c) {
			free += float64(max(0, b.room[n][r]-b.used[n][r]))
			for i := 1; i < len(b.freed[n][r]); i++ {
				sizes = append(sizes, b.freed[n][r][i]-b.freed[n][r][i-1])
			}
		}
		leaving := 0
		for slices.Sort(sizes); free < asked*(1-rounding) && leaving < len(sizes); leaving++ {
			free += float64(sizes[len(sizes)-1-leaving])
		}
		moves = max(moves, leaving)
	}
	return moves
}

// toPlace divides the pods that have no room by the most room that one move makes for them anywhere.
func (b *bound) toPlace(s *state, c int32, count int) int {
	bestMoves, bestGain := 1, 0
	for n := range s.NodesOf(c) {
		holds := func(moves int) int {
			copies := int64(math.MaxInt32)
			for r, request := range s.Classes[c].Request {
				if r >= model.Limited && request > 0 {
					copies = min(copies, max(0, b.room[n][r]-b.used[n][r]+b.freed[n][r][moves])/request)
				}
			}
			return int(copies)
		}
		count -= holds(0)
		for moves := 1; moves < len(b.freed[n][0]); moves++ {
			if gain := holds(moves) - holds(0); gain*bestMoves > bestGain*moves {
				bestMoves, bestGain = moves, gain
			}
		}
	}
	if count <= 0 || bestGain == 0 {
		return 0
	}
	return (count*bestMoves + bestGain - 1) / bestGain
}
