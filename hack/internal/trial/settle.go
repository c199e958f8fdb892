package trial

import (
	"context"
	"time"

	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const (
	settleTick = 250 * time.Millisecond
	// idleCPU is the most that an idle scheduler uses in a tick.
	idleCPU = settleTick / 8
	// quietTime is long enough for a window to close on pods that are tried again.
	quietTime = time.Second
	// longQuiet outlasts upstream's longest backoff and the default window.
	longQuiet = 20 * time.Second
)

// settle waits until the run is over: no pod changes, the scheduler uses next
// to no CPU, every pod is bound or refused, and the scheduler's own metrics
// show no pod queued, held or being bound. The metrics are read last, since a
// scrape costs the scheduler CPU.
//
// A pod that waits for something that never comes, such as a resource claim,
// is neither bound nor refused. So a long quiet ends the run too, as does a
// scheduler that stays busy to no effect. Such a run is marked as unsettled.
func (t *trial) settle(ctx context.Context) error {
	counts, cpu := t.pods.Counts(), t.scheduler.Usage().CPU
	lastChange, quietSince := time.Now(), time.Now()
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(settleTick):
		}
		latest := t.pods.Counts()
		if latest != counts {
			lastChange = time.Now()
		}
		if latest != counts || t.scheduler.Usage().CPU-cpu > idleCPU {
			quietSince = time.Now()
		}
		quiet := time.Since(quietSince)
		// Moves may wait a minute for their pace.
		if quiet >= longQuiet && !t.hasMovesLeft(ctx) || time.Since(lastChange) >= stallTimeout {
			// Rebalancing never says that it has given up.
			t.unsettled = !t.rebalances()
			return nil
		}
		if quiet >= quietTime && undecided(latest) == 0 {
			metrics, err := t.scheduler.Metrics(ctx)
			if err != nil {
				return err
			}
			if inProgress(metrics) == 0 && (!t.rebalances() || mayMove(metrics) == 0) && t.pods.Counts() == latest {
				return nil
			}
		}
		counts, cpu = latest, t.scheduler.Usage().CPU
	}
}

// inProgress is zero when the scheduler has no pod in hand.
func inProgress(m testbed.Metrics) float64 {
	return m.Sum("scheduler_pending_pods", `queue="active"`) + m.Sum("scheduler_pending_pods", `queue="backoff"`) +
		m.Sum("scheduler_goroutines", `operation="binding"`) + m.Sum("makespan_held_pods") + m.Sum("makespan_planned_pods")
}
