package lazy

import (
	"math"
	"testing"
)

func TestSlackIsRRoundedDownAndBelowABigJob(t *testing.T) {
	tests := []struct{ small, big, want int64 }{
		{1, 10, 8},
		{1, 20, 17},
		{100, 900, 809}, // ε = 1/9, where R is exactly 8/9 + ζ
		{1, 1_000_000, 876_025},
		{99, 100, 99},
		{7, 7, 0},
		{1e18, 9e18, 809e16},
		{math.MaxInt64 - 1, math.MaxInt64, math.MaxInt64 - 1},
	}
	for _, test := range tests {
		if got := Slack(test.small, test.big); got != test.want {
			t.Errorf("Slack(%d, %d) = %d, want %d", test.small, test.big, got, test.want)
		}
	}
}

// The failure test for a thin layer rests on a dual solution of the
// Configuration LP. This evaluates its terms, at their worst, with the integers
// that the search uses. docs/failed-guess.md derives them.
func TestTheDualOfAThinLayerIsPositiveForEveryEpsilon(t *testing.T) {
	for big := int64(2); big < 1e6; big += 1 + big/8 {
		for small := int64(1); small < big; small += 1 + min(small, big-small)/16 {
			p := newParameters(small, big)
			inBigJobs := func(load int64) float64 { return float64(load) / float64(big) }
			mu1, mu2 := p.growthShare, p.collapseShare
			bigJobValue := p.slack - p.margin + 1
			bigPerAddable := inBigJobs(p.margin+1)*(1-mu2) - 2*mu2
			gainPerBlocked := inBigJobs(p.slack-small+1-big+bigJobValue) - 3*mu1 - 2*mu1*mu2/(mu1*bigPerAddable)
			lossPerAddable := inBigJobs(big-p.slack-1) + 2*mu2
			gainPerRejected := bigJobValue - big + p.slack - small
			if bigJobValue > big || gainPerRejected < 0 || bigPerAddable <= 0 || gainPerBlocked*bigPerAddable <= lossPerAddable {
				t.Fatalf("the dual is not positive for %+v", p)
			}
		}
	}
}
