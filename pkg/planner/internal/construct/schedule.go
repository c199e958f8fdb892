package construct

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/solver"
)

// The most pairs of a job and a node to hand to the solver. With many sizes it has
// less to add, for a greedy pass along the flow's quotas rounds the same program.
const (
	mostPairsTwoSizes  = 500_000
	mostPairsManySizes = 20_000
)

// Jobs is some pods as the solver sees them: one balanced resource alone. For a
// guessed peak, a node's room is what that share leaves of its capacity, and
// uneven room is equal room with the difference pinned to the node.
type Jobs struct {
	problem  *model.Problem
	work     budget.Budget
	resource int
	counts   []int
	jobs     []job
	// big is the greatest size, and pairs the number of pairs of a job and a node.
	big      int64
	pairs    int
	twoSizes bool
}

// job is the classes that have one size and the same pools.
type job struct {
	classes []int
	size    int64
	// least is the least that any of them requests.
	least []int64
}

// NewJobs returns counts[c] pods of each class, or nil if they are too many for the solver
// or none requests the resource. With sizes, which rise, each pod is rounded up to one of
// those, and it returns nil if one cannot be.
func NewJobs(p *model.Problem, work budget.Budget, counts []int, resource int, sizes ...int64) *Jobs {
	j := &Jobs{problem: p, work: work, resource: resource, counts: counts}
	numbers, distinct := map[string]int{}, map[int64]bool{}
	var key []byte
	for c, count := range counts {
		class := &p.Classes[c]
		size := class.Request[resource]
		if size == 0 || count == 0 {
			continue
		}
		if len(sizes) > 0 {
			at, _ := slices.BinarySearch(sizes, size)
			if at == len(sizes) {
				return nil
			}
			size = sizes[at]
		}
		key = binary.AppendVarint(key[:0], size)
		for _, pool := range class.Pools {
			key = binary.AppendVarint(key, int64(pool))
		}
		i, known := numbers[string(key)]
		if !known {
			i, numbers[string(key)], distinct[size] = len(j.jobs), len(j.jobs), true
			j.jobs, j.big, j.pairs = append(j.jobs, job{size: size}), max(j.big, size), j.pairs+class.Breadth
		}
		j.jobs[i].classes = append(j.jobs[i].classes, c)
		if j.twoSizes = len(distinct) <= 2; j.pairs > mostPairsTwoSizes || !j.twoSizes && j.pairs > mostPairsManySizes {
			return nil
		}
	}
	for i := range j.jobs {
		j.jobs[i].least = p.LeastRequest(j.jobs[i].classes)
	}
	if len(j.jobs) == 0 {
		return nil
	}
	return j
}

// TwoSizes reports whether the paper's theorem applies.
func (j *Jobs) TwoSizes() bool { return j.twoSizes }

// TwoClusters reports whether every size is near the least or the greatest, as the descent needs.
func (j *Jobs) TwoClusters() bool {
	const width = 1.25
	small := slices.MinFunc(j.jobs, func(a, b job) int { return cmp.Compare(a.size, b.size) }).size
	return !slices.ContainsFunc(j.jobs, func(merged job) bool {
		return float64(merged.size) > width*float64(small) && width*float64(merged.size) < float64(j.big)
	})
}

// schedule is the solver's answer for one guess of the peak.
type schedule struct {
	shares [][]model.Share
	// overflow is the most by which a node exceeds its room.
	overflow int64
	promise  solver.Promise
	// refuted is set when the solver proved that the pods do not fit the rooms.
	refuted bool
}

// solve with no options gives the promise. A search gets the guess as its goal.
func (j *Jobs) solve(guess model.Ratio, options solver.Options) (schedule, error) {
	j.work.Spend(j.pairs)
	instance, nodes, widest := j.instance(guess)
	if instance == nil {
		return schedule{refuted: true}, nil
	}
	if options != (solver.Options{}) {
		options.Goal = widest
	}
	solution, err := solver.Solve(j.work.Context(), *instance, options)
	if err != nil {
		return schedule{}, err
	}
	result := schedule{shares: make([][]model.Share, len(j.counts)), overflow: solution.Makespan - widest, promise: solution.Promise}
	result.refuted = solution.LowerBound > widest || result.overflow > solution.Promise.Slack
	for i, shares := range solution.Assignment {
		j.deal(&j.jobs[i], shares, nodes, result.shares)
	}
	return result, nil
}

// instance returns nil if some job fits no node. nodes has each machine's node, and
// widest is the load at which every machine is at the guess.
func (j *Jobs) instance(guess model.Ratio) (instance *solver.Instance, nodes []int32, widest int64) {
	p := j.problem
	rooms, machine := make([]int64, len(p.Nodes)), make([]int, len(p.Nodes))
	for n, node := range p.Nodes {
		rooms[n] = max(0, guess.Of(node.Capacity[j.resource])-node.Used[j.resource])
	}
	instance = &solver.Instance{}
	for _, merged := range j.jobs {
		c := merged.classes[0]
		entry := solver.Job{Size: merged.size, Eligible: make([]int, 0, p.Classes[c].Breadth)}
		for _, c := range merged.classes {
			entry.Count += int64(j.counts[c])
		}
		for n := range p.NodesOf(int32(c)) {
			if load, _ := p.LoadWith(n, merged.least); rooms[n] < entry.Size || guess.Less(load) || p.Nodes[n].Copies(merged.least) == 0 {
				continue
			}
			if machine[n] == 0 {
				nodes, widest = append(nodes, n), max(widest, rooms[n])
				machine[n] = len(nodes)
			}
			entry.Eligible = append(entry.Eligible, machine[n]-1)
		}
		if len(entry.Eligible) == 0 {
			return nil, nil, 0
		}
		instance.Jobs = append(instance.Jobs, entry)
	}
	instance.Machines = len(nodes)
	for _, n := range nodes {
		instance.Load = append(instance.Load, widest-rooms[n])
	}
	return instance, nodes, widest
}

// deal hands a job's places to its classes in turn, so that no workload is bunched on a node.
func (j *Jobs) deal(merged *job, places []solver.Share, nodes []int32, shares [][]model.Share) {
	type hand struct{ class, left int }
	var hands []hand
	for _, c := range merged.classes {
		hands = append(hands, hand{c, j.counts[c]})
	}
	for _, place := range places {
		for range place.Count {
			h, n := hands[0], nodes[place.Machine]
			if last := len(shares[h.class]) - 1; last >= 0 && shares[h.class][last].Node == n {
				shares[h.class][last].Count++
			} else {
				shares[h.class] = append(shares[h.class], model.Share{Node: n, Count: 1})
			}
			if hands = hands[1:]; h.left > 1 {
				hands = append(hands, hand{h.class, h.left - 1})
			}
		}
	}
}
