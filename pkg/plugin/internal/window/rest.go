package window

import "time"

const (
	// restFactor keeps repeated work to about a quarter of the scheduler's time.
	restFactor = 3
	// maxRest is upstream's longest backoff.
	maxRest = 10 * time.Second
)

// Rest spaces out work that could otherwise repeat without end. Cheap work earns
// next to no rest, so only large clusters and backlogs ever wait.
type Rest struct{ until time.Time }

// Charge records work that has just ended.
func (r *Rest) Charge(now time.Time, work time.Duration) {
	// The work itself was no rest, so what was owed when it began is owed still.
	owed := max(r.until.Sub(now.Add(-work)), 0)
	r.until = now.Add(min(owed+restFactor*work, maxRest))
}

// Until is when the work may be done again.
func (r *Rest) Until() time.Time { return r.until }

// Over reports whether the work may be done again now.
func (r *Rest) Over(now time.Time) bool { return !now.Before(r.until) }
