package lazy

import (
	"math"
	"math/big"
)

// zetaInverse is 1/ζ.
const zetaInverse = 100

// parameters are the paper's constants. Loads are in the problem's units, so
// the paper's 1 is big and its ε is small.
type parameters struct {
	small, big int64
	// slack is R, rounded down.
	slack int64
	// margin is δ, rounded down: how far below light an addable machine must be able to go.
	margin int64
	// growthShare is μ₁: a new layer has this many addable machines for each blocked one.
	growthShare float64
	// collapseShare is μ₂: a layer collapses once this share of its addable machines is light.
	collapseShare float64
	// slackless marks the descent. With no slack to spend, a big machine offers all the room that a big job would leave.
	slackless bool
}

func newParameters(smallSize, bigSize int64) parameters {
	// This form of δ = (√(3−2ε) − 1)/2 keeps its precision as ε nears 1.
	gap := float64(bigSize-smallSize) / float64(bigSize)
	delta := gap / (math.Sqrt(1+2*gap) + 1)
	// R is 1 − δ² + ζ, so a ζ above δ² would promise less than rounding does.
	zeta := min(1.0/zetaInverse, delta*delta)
	margin := scaledRoot(smallSize, bigSize, 1)
	margin.Sub(margin, big.NewInt(bigSize)).Rsh(margin, 1)
	return parameters{
		small: smallSize, big: bigSize,
		slack: Slack(smallSize, bigSize), margin: margin.Int64(),
		growthShare: zeta / 4, collapseShare: zeta / 4,
	}
}

// Slack returns R = (√(3−2ε) + ε)/2 + ζ in the units of the sizes, rounded down
// and always less than bigSize. It needs 0 < smallSize ≤ bigSize.
func Slack(smallSize, bigSize int64) int64 {
	if smallSize == bigSize {
		return 0
	}
	slack := scaledRoot(smallSize, bigSize, zetaInverse/2)
	slack.Add(slack, product(smallSize, zetaInverse/2)).Add(slack, big.NewInt(bigSize))
	slack.Quo(slack, big.NewInt(zetaInverse))
	if slack.Cmp(big.NewInt(bigSize)) >= 0 {
		return bigSize - 1
	}
	return slack.Int64()
}

// scaledRoot returns ⌊scale · bigSize · √(3−2ε)⌋ exactly.
func scaledRoot(smallSize, bigSize, scale int64) *big.Int {
	square := product(bigSize, 3)
	square.Sub(square, product(smallSize, 2)).Mul(square, product(bigSize, scale*scale))
	return square.Sqrt(square)
}

func product(a, b int64) *big.Int {
	return new(big.Int).Mul(big.NewInt(a), big.NewInt(b))
}

// cappedSum adds two non-negative numbers. No load reaches the cap, so as a
// limit it is as good as the true sum.
func cappedSum(a, b int64) int64 {
	return a + min(b, math.MaxInt64-a)
}
