package lazy

import (
	"context"
	"errors"
	"math"
)

var errOutOfWork = errors.New("the budget of work is spent")

// budget is the work that a search has left, in steps. A step is about one look at a pair of a job and a machine.
type budget struct{ steps int64 }

// unlimited is centuries of work. The search behind the promise is never cut short.
var unlimited = budget{math.MaxInt64}

func (b *budget) spend(steps int) { b.steps -= int64(steps) }

// interrupted returns why the search must stop, or nil.
func (b *budget) interrupted(ctx context.Context) error {
	if b.steps < 0 {
		return errOutOfWork
	}
	return ctx.Err()
}
