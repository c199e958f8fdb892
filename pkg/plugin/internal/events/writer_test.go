package events

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf8"

	v1 "k8s.io/api/core/v1"
	eventsv1 "k8s.io/api/events/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/validation"
	"k8s.io/client-go/kubernetes/fake"
	clienttesting "k8s.io/client-go/testing"
	"k8s.io/utils/clock"
)

type fixture struct {
	*Writer
	t      *testing.T
	client *fake.Clientset
	busy   atomic.Bool
}

func run(t *testing.T, test func(f *fixture)) {
	synctest.Test(t, func(t *testing.T) {
		f := &fixture{t: t, client: fake.NewSimpleClientset()}
		send := func(ctx context.Context, event *eventsv1.Event) error {
			_, err := f.client.EventsV1().Events(event.Namespace).Create(ctx, event, metav1.CreateOptions{})
			return err
		}
		f.Writer = Start(t.Context(), send, "makespan", f.busy.Load, clock.RealClock{})
		test(f)
	})
}

func (f *fixture) wantAfter(d time.Duration, count int) []eventsv1.Event {
	f.t.Helper()
	time.Sleep(d)
	synctest.Wait()
	list, err := f.client.EventsV1().Events("default").List(f.t.Context(), metav1.ListOptions{})
	if err != nil || len(list.Items) != count {
		f.t.Fatalf("%d events, want %d (error: %v)", len(list.Items), count, err)
	}
	return list.Items
}

// failFirst answers the first n requests with err, and counts all of them.
func (f *fixture) failFirst(n int32, err error) *atomic.Int32 {
	var requests atomic.Int32
	f.client.PrependReactor("create", "events", func(clienttesting.Action) (bool, runtime.Object, error) {
		return requests.Add(1) <= n, nil, err
	})
	return &requests
}

func pod(name string) *v1.Pod {
	return &v1.Pod{ObjectMeta: metav1.ObjectMeta{Namespace: "default", Name: name, UID: types.UID(name)}}
}

func TestEventsWaitForTheBindsAndNoneIsDropped(t *testing.T) {
	run(t, func(f *fixture) {
		f.busy.Store(true)
		for i := range 3000 {
			f.Add(pod(fmt.Sprint("p", i)), Planned, "note")
		}
		f.wantAfter(patience/2, 0)
		f.busy.Store(false)
		f.wantAfter(poll, 3000)
	})
}

func TestBindsThatNeverEndDoNotStarveEvents(t *testing.T) {
	run(t, func(f *fixture) {
		f.busy.Store(true)
		f.Add(pod("p"), Planned, "note")
		f.wantAfter(patience+poll, 1)
	})
}

func TestAnEventOutlastsAnAPIServerThatIsDown(t *testing.T) {
	run(t, func(f *fixture) {
		f.failFirst(20, errors.New("connection refused"))
		f.Add(pod("p"), Planned, "note")
		f.wantAfter(time.Hour, 1)
	})
}

func TestAForbiddenEventIsNotSentAgain(t *testing.T) {
	run(t, func(f *fixture) {
		requests := f.failFirst(1, apierrors.NewForbidden(eventsv1.Resource("events"), "p", errors.New("no")))
		f.Add(pod("p"), Planned, "note")
		if f.wantAfter(time.Hour, 0); requests.Load() != 1 {
			f.t.Errorf("%d requests, want 1", requests.Load())
		}
	})
}

func TestAPodGetsOneValidEventForEachReason(t *testing.T) {
	run(t, func(f *fixture) {
		long := pod(strings.Repeat("p", validation.DNS1123SubdomainMaxLength))
		for _, reason := range []string{NotPlanned, NotPlanned, Planned} {
			f.Add(long, reason, strings.Repeat("€", maxNote))
		}
		for _, event := range f.wantAfter(poll, 2) {
			if errs := validation.IsDNS1123Subdomain(event.Name); len(errs) > 0 || len(event.Note) > maxNote || !utf8.ValidString(event.Note) {
				f.t.Errorf("name errors %v, and a note of %d bytes", errs, len(event.Note))
			}
		}
	})
}

func TestAFlushWritesTheEventsThatWereGivingWay(t *testing.T) {
	run(t, func(f *fixture) {
		f.busy.Store(true)
		f.AddScheduled(pod("p"), "note")
		began := time.Now()
		f.Flush(t.Context())
		if event := f.wantAfter(0, 1)[0]; event.Reason != Scheduled || event.Action != "Binding" || time.Since(began) >= patience {
			t.Errorf("after %v: %+v", time.Since(began), event)
		}
	})
}
