package binds

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"
)

func TestBindsBeyondTheLimitQueueAndThenHoldUpTheCycle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		limiter := NewLimiter(2)
		var entered, paced, cancelled atomic.Int32
		run := func(step func(context.Context) error, done *atomic.Int32) {
			go func() {
				if step(ctx) == nil {
					done.Add(1)
				} else {
					cancelled.Add(1)
				}
			}()
			synctest.Wait()
		}
		want := func(wantEntered, wantPaced int32) {
			t.Helper()
			synctest.Wait()
			if entered.Load() != wantEntered || paced.Load() != wantPaced {
				t.Fatalf("%d binds and %d cycles went on, want %d and %d", entered.Load(), paced.Load(), wantEntered, wantPaced)
			}
		}

		for range 3 {
			run(limiter.Enter, &entered)
		}
		run(limiter.Pace, &paced)
		want(2, 1)

		run(limiter.Enter, &entered)
		run(limiter.Pace, &paced)
		want(2, 1)

		limiter.Leave()
		want(3, 2)

		cancel()
		want(3, 2)
		limiter.Leave()
		limiter.Leave()
		if cancelled.Load() != 1 || limiter.Busy() {
			t.Errorf("%d waits were cancelled and busy = %v, want 1 and false", cancelled.Load(), limiter.Busy())
		}
	})
}
