// Package binds bounds the bind requests in flight. Upstream starts a goroutine
// for each, and once cycles are cheap a large batch would swamp the API server.
package binds

import "context"

// Limiter admits a fixed number of binds at a time, and lets as many more queue.
//
// Only a pod with nothing left to wait for may enter. Everything inside then
// depends on the API server alone, so no wait here can be part of a deadlock.
type Limiter struct {
	inFlight, queued chan struct{}
}

// NewLimiter returns a Limiter for limit binds.
func NewLimiter(limit int) *Limiter {
	return &Limiter{inFlight: make(chan struct{}, limit), queued: make(chan struct{}, limit)}
}

// Enter blocks until a bind may start. Unless it fails, the caller must Leave.
func (l *Limiter) Enter(ctx context.Context) error {
	if err := put(ctx, l.queued); err != nil {
		return err
	}
	defer func() { <-l.queued }()
	return put(ctx, l.inFlight)
}

// Leave ends a bind.
func (l *Limiter) Leave() { <-l.inFlight }

// Pace blocks while the queue is full. Called from the scheduling cycle, it keeps
// the rest of a batch in upstream's queue, where a pod costs no goroutine and
// one of higher priority can overtake.
func (l *Limiter) Pace(ctx context.Context) error {
	if err := put(ctx, l.queued); err != nil {
		return err
	}
	<-l.queued
	return nil
}

// Busy reports whether a bind is in flight.
func (l *Limiter) Busy() bool { return len(l.inFlight) > 0 }

func put(ctx context.Context, places chan<- struct{}) error {
	select {
	case places <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
