package budget

import (
	"context"
	"testing"
)

func TestViewsShareTheWorkButNotTheirDeadline(t *testing.T) {
	whole, asked := New(t.Context(), 10), 0
	late := whole.Until(func() bool { asked++; return asked > 1 }).Times(2)
	allowance := whole.Allow(pollEvery)
	if first, again := late.Over(), late.Over(); first || again || !allowance.Left() || late.Effort != 2*whole.Effort {
		t.Fatal("a fresh budget is spent, or its effort is not scaled")
	}
	late.Spend(pollEvery)
	if !late.Over() || whole.Over() || allowance.Left() || (Allowance{}).Left() {
		t.Error("only the late view should be over, and no allowance left")
	}
}

func TestACancelledContextEndsEveryView(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if b := New(ctx, 1); !b.Cancelled() || !b.Times(2).Over() {
		t.Error("the budget goes on")
	}
}
