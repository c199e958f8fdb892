// Package events writes Makespan's events on pods, and upstream's of their binds.
//
// Upstream's recorder sends every event at once and drops what overflows. In a
// large batch that would slow the binds, so these wait for a lull instead.
package events

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"
	v1 "k8s.io/api/core/v1"
	eventsv1 "k8s.io/api/events/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/util/workqueue"
	"k8s.io/klog/v2"
	"k8s.io/utils/clock"
)

// The reasons of our events.
const (
	Scheduled       = "Scheduled"
	Planned         = "Planned"
	NotPlanned      = "NotPlanned"
	WaitingForGroup = "WaitingForGroup"

	MakingRoom = "MakingRoom"
	Moving     = "Moving"
	Moved      = "Moved"
	WouldMove  = "WouldMove"
	MoveFailed = "MoveFailed"
)

const (
	// workers is as many connections as client-go keeps open.
	workers = 25
	// patience is the longest that an event gives way to binds.
	patience = time.Minute
	// lifetime is the API server's default for an event, and how long we try to write one.
	lifetime = time.Hour
	poll     = 100 * time.Millisecond
	// The API server's limits on an event's fields.
	maxNote, maxInstance = 1024, 128
	// maxPrefix leaves room in an event's name for a hash after the pod's.
	maxPrefix = 200
)

// Writer is a queue of events.
type Writer struct {
	send                 Sender
	clock                clock.Clock
	busy                 func() bool
	controller, instance string
	// unwritten counts the events that have been added and are not dealt with.
	unwritten  atomic.Int64
	flushing   atomic.Bool
	complaints rate.Sometimes
	queue      workqueue.TypedRateLimitingInterface[*event]
}

// event does not point at its pod, which would keep an old copy of it alive.
type event struct {
	namespace, name string
	uid             types.UID
	reason, note    string
	at              time.Time
}

// Start returns a Writer that reports as controller, gives way while busy
// returns true, and stops with ctx.
func Start(ctx context.Context, send Sender, controller string, busy func() bool, clock clock.WithTicker) *Writer {
	host, _ := os.Hostname() // The instance is only a hint to people.
	w := &Writer{
		send: send, clock: clock, busy: busy, complaints: rate.Sometimes{Interval: time.Minute},
		controller: controller, instance: cut(controller+"-"+host, maxInstance),
		queue: workqueue.NewTypedRateLimitingQueueWithConfig(
			workqueue.NewTypedItemExponentialFailureRateLimiter[*event](time.Second, time.Minute),
			workqueue.TypedRateLimitingQueueConfig[*event]{Clock: clock}),
	}
	context.AfterFunc(ctx, w.queue.ShutDown)
	for range workers {
		go w.work(ctx)
	}
	return w
}

// Add queues an event and returns at once. A pod gets one event for each reason,
// however often it is added and by however many replicas.
func (w *Writer) Add(pod *v1.Pod, reason, note string) {
	w.unwritten.Add(1)
	w.queue.Add(&event{pod.Namespace, pod.Name, pod.UID, reason, cut(note, maxNote), w.clock.Now()})
}

// AddScheduled is Add for upstream's event of a bind.
func (w *Writer) AddScheduled(pod *v1.Pod, note string) { w.Add(pod, Scheduled, note) }

// Flush has events give way no longer, and returns when none is left or ctx has ended.
func (w *Writer) Flush(ctx context.Context) {
	for w.flushing.Store(true); w.unwritten.Load() > 0 && ctx.Err() == nil; {
		<-w.clock.After(poll)
	}
}

func (w *Writer) work(ctx context.Context) {
	for {
		e, stopped := w.queue.Get()
		if stopped || ctx.Err() != nil {
			return
		}
		for w.busy() && !w.flushing.Load() && w.clock.Since(e.at) < patience && ctx.Err() == nil {
			<-w.clock.After(poll)
		}
		if w.write(ctx, e) {
			w.queue.Forget(e)
			w.unwritten.Add(-1)
		} else {
			w.queue.AddRateLimited(e)
		}
		w.queue.Done(e)
	}
}

// write reports whether e is dealt with, or else worth another try.
func (w *Writer) write(ctx context.Context, e *event) bool {
	err := w.send(ctx, &eventsv1.Event{
		ObjectMeta:          metav1.ObjectMeta{Namespace: e.namespace, Name: e.objectName()},
		EventTime:           metav1.NewMicroTime(e.at),
		ReportingController: w.controller,
		ReportingInstance:   w.instance,
		Regarding:           v1.ObjectReference{APIVersion: "v1", Kind: "Pod", Namespace: e.namespace, Name: e.name, UID: e.uid},
		Type:                e.severity(),
		Action:              e.action(),
		Reason:              e.reason,
		Note:                e.note,
	})
	switch {
	case err == nil, apierrors.IsAlreadyExists(err), apierrors.IsNotFound(err), apierrors.HasStatusCause(err, v1.NamespaceTerminatingCause):
		return true
	case apierrors.IsForbidden(err), apierrors.IsInvalid(err), apierrors.IsBadRequest(err):
		klog.FromContext(ctx).Error(err, "The API server refused an event", "pod", klog.KRef(e.namespace, e.name), "reason", e.reason)
		return true
	}
	w.complaints.Do(func() {
		klog.FromContext(ctx).Error(err, "Cannot write events; retrying", "unwritten", w.unwritten.Load())
	})
	return w.clock.Since(e.at) > lifetime
}

func (e *event) action() string {
	if e.reason == Scheduled {
		return "Binding"
	}
	return "Planning"
}

func (e *event) severity() string {
	if e.reason == MoveFailed {
		return v1.EventTypeWarning
	}
	return v1.EventTypeNormal
}

// objectName is the same for every event of one pod and reason.
func (e *event) objectName() string {
	sum := sha256.Sum256([]byte(string(e.uid) + e.reason))
	return fmt.Sprintf("%s.%x", strings.TrimRight(cut(e.name, maxPrefix), ".-"), sum[:8])
}

func cut(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "")
}
