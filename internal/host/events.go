package host

import (
	"context"
	"fmt"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/tools/events"
	"k8s.io/klog/v2"
	"k8s.io/kubernetes/pkg/scheduler/framework"
)

// EventWriter takes over a profile's Scheduled events. Upstream's recorder sends each at once,
// which slows the binds of a batch, and drops those that overflow its queue.
type EventWriter interface {
	AddScheduled(pod *v1.Pod, note string)
	// Flush returns when no bind is under way and all that was added is written, or ctx has ended.
	Flush(ctx context.Context)
}

// WriteEventsWith is for a plugin's factory to call.
func (h *Host) WriteEventsWith(profile string, writer EventWriter) { h.writers[profile] = writer }

type withWriter struct {
	framework.Framework
	writer EventWriter
}

func (w withWriter) EventRecorder() events.EventRecorderLogger {
	return recorder{w.Framework.EventRecorder(), w.writer}
}

type recorder struct {
	events.EventRecorderLogger
	writer EventWriter
}

func (r recorder) WithLogger(logger klog.Logger) events.EventRecorderLogger {
	return recorder{r.EventRecorderLogger.WithLogger(logger), r.writer}
}

func (r recorder) Eventf(regarding, related runtime.Object, severity, reason, action, note string, args ...any) {
	if pod, isPod := regarding.(*v1.Pod); isPod && reason == "Scheduled" {
		r.writer.AddScheduled(pod, fmt.Sprintf(note, args...))
		return
	}
	r.EventRecorderLogger.Eventf(regarding, related, severity, reason, action, note, args...)
}
