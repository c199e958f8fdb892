package pack

import (
	"context"

	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
)

// sizeFlow places the jobs of one size as well as can be, around the jobs of other sizes.
// Its network lasts from one call to the next, so a small change costs little.
type sizeFlow struct {
	size    int64
	jobs    []int32
	network *transport.Network
}

func newSizeFlow(p *Part, size int64) *sizeFlow {
	f := &sizeFlow{size: size}
	var supply []int64
	var eligible [][]int32
	for j, job := range p.Jobs {
		if job.Size == size {
			f.jobs = append(f.jobs, int32(j))
			supply = append(supply, job.Count)
			eligible = append(eligible, job.Eligible)
		}
	}
	f.network = transport.New(supply, eligible, make([]int64, len(p.Room)))
	return f
}

// place lifts the flow's jobs off the layout and puts them back. Those that fit
// nowhere overload their emptiest machines.
func (f *sizeFlow) place(ctx context.Context, l *Layout) {
	for _, j := range f.jobs {
		l.lift(j)
	}
	for machine, free := range l.free {
		f.network.SetCapacity(machine, free/f.size)
	}
	// A flow that was cut short is still a flow, and the loop below places what it left.
	_, _ = f.network.Maximize(ctx)
	left := make([]int64, len(f.jobs))
	for source, j := range f.jobs {
		left[source] = l.Jobs[j].Count
		for i, n := range f.network.Flow(source) {
			l.add(l.firstArc[j]+int32(i), n)
			left[source] -= n
		}
	}
	for source, j := range f.jobs {
		if left[source] > 0 {
			l.add(l.emptiest(j), left[source])
		}
	}
}
