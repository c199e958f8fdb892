package pack

import (
	"slices"
	"time"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/solver"
)

// The most pairs of a class and a node to hand to the solver. With many sizes it
// has less to add, for the spread along the flow's quotas rounds the same program.
const (
	mostPairsTwoSizes  = 500_000
	mostPairsManySizes = 20_000
)

// engine is the batch as the solver sees it: the balanced resource alone. For a
// guessed peak, a node's room is what that share leaves of its capacity, and
// uneven room is equal room with the difference pinned to the node.
type engine struct {
	*search
	classes []int32
	counts  []int
	sizes   []int64
	// small and big are the least and the greatest of sizes.
	small, big int64
	twoSizes   bool
}

// newEngine returns nil if no pod has a size. With rounded, it returns nil too
// unless Options names two sizes that every pod can be rounded up to.
func (s *search) newEngine(counts []int, rounded bool) *engine {
	e := &engine{search: s, counts: counts}
	for _, c := range s.hardestFirst {
		size := s.Classes[c].Size()
		if size == 0 || counts[c] == 0 {
			continue
		}
		if rounded {
			switch {
			case size <= s.options.Small:
				size = s.options.Small
			case size <= s.options.Big:
				size = s.options.Big
			default:
				return nil
			}
		}
		e.classes, e.sizes = append(e.classes, c), append(e.sizes, size)
	}
	if len(e.classes) == 0 {
		return nil
	}
	e.small, e.big = slices.Min(e.sizes), slices.Max(e.sizes)
	e.twoSizes = !slices.ContainsFunc(e.sizes, func(size int64) bool { return size != e.small && size != e.big })
	return e
}

func (e *engine) affordable() bool {
	pairs := 0
	for _, c := range e.classes {
		pairs += e.reach[c]
	}
	return pairs <= mostPairsManySizes || e.twoSizes && pairs <= mostPairsTwoSizes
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

func (e *engine) solve(guess model.Ratio, algorithm solver.Algorithm, timeout time.Duration) (schedule, error) {
	rooms := make([]int64, len(e.Nodes))
	for n, node := range e.Nodes {
		rooms[n] = max(0, guess.Of(node.Capacity[model.Balanced])-node.Used[model.Balanced])
	}
	var instance solver.Instance
	var nodes []int32
	machine := make([]int, len(e.Nodes))
	for i, c := range e.classes {
		job := solver.Job{Size: e.sizes[i], Count: int64(e.counts[c]), Eligible: make([]int, 0, e.reach[c])}
		for n := range e.nodesOf(c) {
			if rooms[n] < job.Size || e.Nodes[n].Copies(e.Classes[c].Request) == 0 {
				continue
			}
			if machine[n] == 0 {
				nodes = append(nodes, n)
				machine[n] = len(nodes)
			}
			job.Eligible = append(job.Eligible, machine[n]-1)
		}
		if len(job.Eligible) == 0 {
			return schedule{refuted: true}, nil
		}
		instance.Jobs = append(instance.Jobs, job)
	}
	var widest int64
	for _, n := range nodes {
		widest = max(widest, rooms[n])
	}
	instance.Machines = len(nodes)
	for _, n := range nodes {
		instance.Load = append(instance.Load, widest-rooms[n])
	}

	solution, err := solver.Solve(e.ctx, instance, solver.Options{Algorithm: algorithm, Timeout: timeout, Goal: widest})
	if err != nil {
		return schedule{}, err
	}
	result := schedule{shares: make([][]model.Share, len(e.Classes)), overflow: solution.Makespan - widest, promise: solution.Promise}
	result.refuted = solution.LowerBound > widest || result.overflow > solution.Promise.Slack
	for i, shares := range solution.Assignment {
		for _, share := range shares {
			c := e.classes[i]
			result.shares[c] = append(result.shares[c], model.Share{Node: nodes[share.Machine], Count: int(share.Count)})
		}
	}
	return result, nil
}

// promise runs the paper's algorithm at the lowest peak that it does not refute.
// If the solver is too dear or refuses the numbers, it returns only what the
// floor itself lets one check, and no shares.
func (e *engine) promise(floor model.Ratio) (Promise, [][]model.Share) {
	const precision = 0.002
	promise := Promise{Method: "flow", Floor: floor.Float(), Guess: floor.Float(), Slack: e.big, Big: e.big}
	if !e.affordable() {
		return promise, nil
	}
	algorithm := solver.LST
	if e.twoSizes {
		algorithm = solver.Lazy
	}
	var kept schedule
	low, high := floor.Float(), 0.0
	for guess, stride := floor, precision; ; stride *= 4 {
		result, err := e.solve(guess, algorithm, 0)
		if err != nil || guess.Float() > 1<<10 {
			return promise, nil
		}
		if result.refuted {
			low = guess.Float()
		} else {
			high, kept = guess.Float(), result
		}
		if kept.shares == nil {
			guess = model.Near(low + stride)
		} else if guess = model.Near((low + high) / 2); high-low <= 1.01*precision {
			break
		}
	}
	promise.Method, promise.Slack, promise.TwoSizes = kept.promise.Method, kept.promise.Slack, e.twoSizes
	promise.Floor, promise.Guess = low, high
	return promise, kept.shares
}

// tighten bisects on the peak with the solver's own search, which is at its best
// on two sizes. It gives up once the side constraints spoil a schedule.
func (e *engine) tighten(low model.Ratio) {
	const mostGuesses = 8
	if !e.twoSizes || !e.affordable() || slices.ContainsFunc(e.classes, func(c int32) bool {
		return e.ordered(c) || len(e.Classes[c].Avoids) > 0
	}) {
		return
	}
	guess := low
	for range mostGuesses {
		if e.spent() || !guess.Less(e.peak()) {
			return
		}
		result, err := e.solve(guess, solver.Auto, time.Until(e.deadline)/3)
		if err != nil {
			return
		}
		better := result.shares != nil && e.tryAfresh(func() { e.startFrom(result.shares, nil) })
		if result.refuted || result.overflow > 0 {
			low = guess
		} else if !better {
			return
		}
		if e.peak().Float()-low.Float() < closeEnough {
			return
		}
		guess = model.Near((low.Float() + e.peak().Float()) / 2)
	}
}
