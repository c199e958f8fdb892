// Package window decides when waiting pods have waited long enough to be planned.
// It keeps no clock, lock or pods: only the times that it is told.
package window

import "time"

const (
	// streamWait is the longest window in a stream, unless it gets more than streamPods, which is a burst.
	streamWait, streamPods = 500 * time.Millisecond, 40
	// streamGap is the longest pause within a stream.
	streamGap = time.Second
)

// Window is the timing of one batch. It opens with its first pod.
type Window struct {
	QuietPeriod, MaxWait time.Duration
	// Adaptive shortens the windows of a stream that has outlasted MaxWait. It has no end to wait for.
	Adaptive bool

	// opened is zero while the window is closed. news is the last time at which
	// we learnt of a pod, by its arrival or from a workload that will create it.
	opened, lastArrival, news time.Time
	pods                      int
	// streamStart is the arrival that followed the last long pause.
	streamStart time.Time
}

// Arrive records a pod. One that its workload has announced is no news.
func (w *Window) Arrive(now time.Time, announced bool) {
	if w.opened.IsZero() || !announced {
		w.news = now
	}
	if w.opened.IsZero() {
		w.opened, w.pods = now, 0
	}
	if now.Sub(w.lastArrival) > max(streamGap, w.QuietPeriod) {
		w.streamStart = now
	}
	w.lastArrival = now
	w.pods++
}

// Announce records that a workload is going to create pods.
func (w *Window) Announce(now time.Time) { w.news = now }

// ClosesAt is when the batch is due. Announcements never make that later than
// the arrivals alone would have.
func (w *Window) ClosesAt() time.Time {
	quietSince := earlier(w.lastArrival, w.news)
	closes := earlier(quietSince.Add(w.QuietPeriod), w.opened.Add(w.MaxWait))
	if w.Adaptive && w.pods <= streamPods {
		return earlier(closes, later(w.opened.Add(streamWait), w.streamStart.Add(w.MaxWait)))
	}
	return closes
}

// Reset closes the window.
func (w *Window) Reset() { w.opened = time.Time{} }

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
