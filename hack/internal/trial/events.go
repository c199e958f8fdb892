package trial

import (
	"context"
	"time"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// Events counts the events that exist, by reason.
type Events struct {
	Scheduled int `json:"scheduled"`
	Planned   int `json:"planned"`
}

// finalEvents counts until each bound pod has its events or no more come, so that a slow writer does not look like one that loses them.
func (t *trial) finalEvents(ctx context.Context, contender string) (Events, error) {
	bound := t.pods.Counts().Bound - len(t.scenario.Running)
	for before := (Events{Scheduled: -1}); ; time.Sleep(quietTime) {
		now, err := t.countEvents(ctx)
		if err != nil || now == before || now.Scheduled >= bound && (contender != Makespan || now.Planned >= bound) {
			return now, err
		}
		before = now
	}
}

func (t *trial) countEvents(ctx context.Context) (count Events, err error) {
	events, err := t.cluster.Client.CoreV1().Events(v1.NamespaceAll).List(ctx, metav1.ListOptions{})
	if err != nil {
		return count, err
	}
	for i := range events.Items {
		switch events.Items[i].Reason {
		case "Scheduled":
			count.Scheduled++
		case "Planned":
			count.Planned++
		}
	}
	return count, nil
}
