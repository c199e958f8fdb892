package bound

import (
	"cmp"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/pack"
)

// overshoot lengthens each step. Below 2 it still lowers the error, which then spreads across a part sooner.
const overshoot = 1.8

// cover is a fractional choice of packings for every machine of a part.
type cover struct {
	*pack.Part
	kinds []kind
	// For each job: the copies that the packings leave out, negative if they hold too many; its
	// weight, which is the slope of the squared error; and the weight for each uncovered copy.
	uncovered, weights, stiffness []float64

	sizeIndex []int32 // for each job, into Sizes
	knapsack  knapsack
	change    []float64 // scratch, for each job; zero between steps
	work      int64
}

// kind is the machines with the same room and jobs, which can all use one mix.
type kind struct {
	room     int64
	jobs     []int32
	machines float64
	mix      []ingredient
}

// ingredient is a packing, and how many machines use it.
type ingredient struct {
	packing
	machines float64
}

func newCover(part *pack.Part) *cover {
	jobs := len(part.Jobs)
	c := &cover{
		Part: part, uncovered: make([]float64, jobs), weights: make([]float64, jobs),
		stiffness: make([]float64, jobs), change: make([]float64, jobs),
		sizeIndex: make([]int32, jobs), knapsack: knapsack{passed: make([]bool, len(part.Sizes))},
	}
	for j, job := range part.Jobs {
		at, _ := slices.BinarySearch(part.Sizes, job.Size)
		c.sizeIndex[j] = int32(at)
		c.stiffness[j] = float64(job.Size) / float64(job.Count)
		c.uncovered[j], c.weights[j] = float64(job.Count), float64(job.Size)
	}
	all := make([]kind, len(part.Room))
	for machine, room := range part.Room {
		all[machine] = kind{room: room, jobs: part.JobsAt(machine)}
	}
	compare := func(a, b kind) int { return cmp.Or(cmp.Compare(a.room, b.room), slices.Compare(a.jobs, b.jobs)) }
	slices.SortFunc(all, compare)
	for i, k := range all {
		if i == 0 || compare(k, all[i-1]) != 0 {
			k.mix = []ingredient{{}}
			c.kinds = append(c.kinds, k)
		}
		last := &c.kinds[len(c.kinds)-1]
		last.machines++
		last.mix[0].machines++
	}
	return c
}

func (c *cover) heaviest(k *kind, weights []float64) packing {
	c.knapsack.items = c.knapsack.items[:0]
	for _, j := range k.jobs {
		if job := &c.Jobs[j]; weights[j] > 0 {
			c.knapsack.items = append(c.knapsack.items, item{j, c.sizeIndex[j], job.Size, job.Count, weights[j], weights[j] / float64(job.Size)})
		}
	}
	best := c.knapsack.solve(k.room)
	c.work += int64(len(k.jobs) + 2*len(c.knapsack.items) + 2*c.knapsack.nodes)
	return best
}

// step shifts machines of a kind from their lightest packings to the heaviest there is.
// It returns how much weight they would have gained if all had switched.
func (c *cover) step(k *kind) (attainable float64) {
	best := c.heaviest(k, c.weights)
	slices.SortFunc(best, func(a, b portion) int { return cmp.Compare(a.job, b.job) })
	to := slices.IndexFunc(k.mix, func(in ingredient) bool { return slices.Equal(in.packing, best) })
	if to < 0 {
		to, k.mix = len(k.mix), append(k.mix, ingredient{packing: slices.Clone(best)})
	}
	most := best.weigh(c.weights)
	for _, in := range k.mix {
		attainable += in.machines * (most - in.weigh(c.weights))
		c.work += int64(len(in.packing))
	}
	for from := range k.mix {
		c.shift(&k.mix[from], &k.mix[to])
	}
	k.mix = slices.DeleteFunc(k.mix, func(in ingredient) bool { return in.machines == 0 })
	return attainable
}

// shift moves as many machines from one packing to another as lowers the squared error.
func (c *cover) shift(from, to *ingredient) {
	gain := to.weigh(c.weights) - from.weigh(c.weights)
	if gain <= 0 {
		return
	}
	var curvature float64
	for _, held := range to.packing {
		c.change[held.job] = float64(held.count)
	}
	for _, held := range from.packing {
		c.change[held.job] -= float64(held.count)
	}
	for _, both := range [2]packing{from.packing, to.packing} {
		for _, held := range both {
			curvature += c.stiffness[held.job] * c.change[held.job] * c.change[held.job]
			c.change[held.job] = 0
		}
	}
	machines := min(from.machines, overshoot*gain/curvature)
	c.use(from, -machines)
	c.use(to, machines)
}

func (c *cover) use(in *ingredient, machines float64) {
	in.machines += machines
	for _, held := range in.packing {
		c.uncovered[held.job] -= machines * float64(held.count)
		c.weights[held.job] = c.stiffness[held.job] * max(c.uncovered[held.job], 0)
	}
	c.work += int64(len(in.packing))
}
