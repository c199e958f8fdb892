package certify

import (
	"context"
	"math"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Shortages returns, for each of the classes left out, a witness that it and
// rivals of its rank or better do not all fit, where one can be found.
func Shortages(ctx context.Context, p *model.Problem, leftOut []int) map[int]*Witness {
	prover := newShortageProver(p)
	found := map[int]*Witness{}
	for _, c := range leftOut {
		if witness := prover.prove(ctx, c); witness != nil {
			found[c] = witness
		}
	}
	return found
}

// Overfull reports whether the classes that have a pool provably do not all fit,
// by the volume of some resource.
func Overfull(ctx context.Context, p *model.Problem) bool {
	prover := newShortageProver(p)
	for resource := model.Limited; resource < p.Resources(); resource++ {
		if len(prover.answer(ctx, question{math.MaxInt, resource, 1})) > 0 {
			return true
		}
	}
	return false
}

func newShortageProver(p *model.Problem) *shortageProver {
	return &shortageProver{flows: flows{problem: p}, stocks: map[int]*stock{}, answers: map[question]map[int]*Witness{}}
}

type shortageProver struct {
	flows
	stocks  map[int]*stock
	answers map[question]map[int]*Witness
}

type question struct {
	rank, resource int
	unit           int64
}

// prove prefers a count of pods of the class's own size, which is the easier to
// read, to a sum of volumes.
func (s *shortageProver) prove(ctx context.Context, c int) *Witness {
	class := &s.problem.Classes[c]
	for _, byVolume := range []bool{false, true} {
		for resource := len(class.Request) - 1; resource >= model.Limited; resource-- {
			q := question{class.Rank, resource, class.Request[resource]}
			if q.unit == 0 {
				continue
			}
			if byVolume {
				q.unit = 1
			}
			if witness := s.answer(ctx, q)[c]; witness != nil {
				return witness
			}
		}
	}
	return nil
}

func (s *shortageProver) answer(ctx context.Context, q question) map[int]*Witness {
	// Volume is asked for once per resource and rank, and proves the most, so
	// the many questions about single sizes must leave it some of the budget.
	if answer, ok := s.answers[q]; ok || s.spent > flowBudget || q.unit > 1 && s.spent > flowBudget/8 {
		return answer
	}
	p := s.problem
	if s.stocks[q.resource] == nil {
		s.stocks[q.resource] = newStock(p, q.resource, nil)
	}
	counts := make([]int, len(p.Classes))
	for c := range p.Classes {
		if class := &p.Classes[c]; class.Rank <= q.rank && len(class.Pools) > 0 {
			counts[c] = class.Count
		}
	}
	s.spent += len(p.Nodes) + len(p.Classes)
	answer := map[int]*Witness{}
	if shipped := s.ship(ctx, s.stocks[q.resource], counts, model.AtMost(model.Full), q.unit); shipped != nil && shipped.short {
		for _, classes := range shipped.violators() {
			if claim := newClaim(p, s.stocks[q.resource], counts, classes, q.unit); claim.holds(model.AtMost(model.Full)) {
				for _, c := range classes {
					answer[c] = &claim.Witness
				}
			}
		}
	}
	s.answers[q] = answer
	return answer
}
