package construct

import (
	"time"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/certify"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/improve"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
	"github.com/makespan-scheduler/makespan/pkg/solver"
)

// Promised runs the paper's combination of algorithms at the lowest peak, from floor up, that they do
// not refute, and returns that schedule with what it offers. It returns no shares if
// the pods do not fit, or the solver refuses the numbers or is too dear.
func (j *Jobs) Promised(floor model.Ratio) (certify.Offer, [][]model.Share) {
	const precision, mostPairs = 0.002, 4 * mostPairsTwoSizes
	var kept schedule
	low, high, allowance := floor.Float(), 1.0, j.work.Allow(mostPairs)
	for guess, stride := floor, precision; allowance.Left(); stride *= 4 {
		result, err := j.solve(guess, solver.Options{})
		if err != nil || result.refuted && guess == model.Full {
			break
		}
		if result.refuted {
			low = guess.Float()
		} else {
			high, kept = guess.Float(), result
		}
		if guess = model.Near((low + high) / 2); kept.shares == nil {
			if guess = model.Near(low + stride); !guess.Less(model.Full) {
				guess = model.Full
			}
		} else if high-low <= 1.01*precision {
			break
		}
	}
	return certify.Offer{
		Method: kept.promise.Method, Resource: j.resource, Guess: high, Refuted: low, Slack: kept.promise.Slack, Big: j.big, TwoSizes: j.twoSizes,
	}, kept.shares
}

// Tighten bisects on the peak with one of the solver's searches, and has try put each
// schedule in place if that is better. It gives up once the side constraints spoil one.
func (j *Jobs) Tighten(s stage.Stage, low model.Ratio, algorithm solver.Algorithm, timeout func() time.Duration, try func([][]model.Share) bool) {
	const mostGuesses = 8
	guess := low
	for range mostGuesses {
		if s.Work.Over() || !guess.Less(s.Peak()) {
			return
		}
		result, err := j.solve(guess, solver.Options{Algorithm: algorithm, Timeout: timeout()})
		if err != nil {
			return
		}
		better := result.shares != nil && try(result.shares)
		if result.refuted || result.overflow > 0 {
			low = guess
		} else if !better {
			return
		}
		if s.Peak().Float()-low.Float() < improve.CloseEnough {
			return
		}
		guess = model.Near((low.Float() + s.Peak().Float()) / 2)
	}
}
