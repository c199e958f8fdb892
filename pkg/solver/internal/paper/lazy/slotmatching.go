package lazy

import (
	"github.com/makespan-scheduler/makespan/pkg/internal/transport"
	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

// slotMatching matches the copies of the jobs of one size to slots on machines.
type slotMatching struct {
	// jobs and eligible have an entry for each source of flow. Its sinks are the machines.
	jobs     []int32
	eligible [][]int32
	flow     *transport.Network
}

// newSlotMatching returns a matching in which no machine has a slot yet.
func newSlotMatching(p *assign.Problem, size int64) *slotMatching {
	m := &slotMatching{}
	m.listJobs(p, size)
	supply := make([]int64, len(m.jobs))
	for source, job := range m.jobs {
		supply[source] = p.Jobs[job].Count
	}
	m.flow = transport.New(supply, m.eligible, make([]int64, len(p.Load)))
	return m
}

func (m *slotMatching) listJobs(p *assign.Problem, size int64) {
	m.jobs = make([]int32, 0, len(p.Jobs))
	for j, job := range p.Jobs {
		if job.Size == size {
			m.jobs = append(m.jobs, int32(j))
		}
	}
	m.eligible = make([][]int32, len(m.jobs))
	for source, job := range m.jobs {
		m.eligible[source] = p.Jobs[job].Eligible
	}
}

func (m *slotMatching) eachPair(visit func(job, machine int32, count int64)) {
	for source, job := range m.jobs {
		for i, count := range m.flow.Flow(source) {
			if count > 0 {
				visit(job, m.eligible[source][i], count)
			}
		}
	}
}
