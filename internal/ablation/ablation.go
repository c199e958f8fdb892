// Package ablation lets a benchmark turn stages of a search off, to measure what each one adds.
package ablation

import "context"

type key string

// Without returns a context under which the named stage does not run.
func Without(ctx context.Context, stage string) context.Context {
	return context.WithValue(ctx, key(stage), true)
}

// Skips reports whether the named stage is turned off.
func Skips(ctx context.Context, stage string) bool { return ctx.Value(key(stage)) != nil }
