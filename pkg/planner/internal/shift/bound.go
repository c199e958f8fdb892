package shift

import (
	"cmp"
	"math"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// bound counts the moves that no plan can do without. It gives every pod that leaves a
// node the largest amount of each resource, and asks nothing about where it goes.
type bound struct {
	// freed has, for each node and resource, the most that 0, 1, 2 and more running pods free.
	freed [][][]int64
	// used is what each node has given to running pods.
	used [][]int64
}

func newBound(s *state) *bound {
	b := &bound{make([][][]int64, len(s.Nodes)), make([][]int64, len(s.Nodes))}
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

// fewest bounds the moves that cool the nodes which s has cooled, and place as many pods of each class.
func (b *bound) fewest(s *state) int {
	forPeak := 0
	for n := range int32(len(s.Nodes)) {
		if load, _ := s.Load(n); s.in.Peak != model.Full {
			// A node that stays above the target must still get as low as it has.
			forPeak += b.toCool(s, n, load.Max(s.in.Peak))
		}
	}
	placed := map[int32]int{}
	for i, pod := range s.in.Pods {
		if pod.Pending && s.at[i] != model.None {
			placed[pod.Class]++
		}
	}
	fewest := forPeak
	for c, count := range placed {
		fewest = max(fewest, b.toPlace(s, c, count))
	}
	return fewest
}

func (b *bound) toCool(s *state, n int32, peak model.Ratio) (moves int) {
	for _, r := range s.Balanced {
		if capacity := s.Nodes[n].Capacity[r]; capacity > 0 {
			enough, _ := slices.BinarySearch(b.freed[n][r], b.used[n][r]-peak.Of(capacity))
			moves = max(moves, enough)
		}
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
					copies = min(copies, max(0, s.Nodes[n].Capacity[r]-b.used[n][r]+b.freed[n][r][moves])/request)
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
