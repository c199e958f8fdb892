// Package window decides when waiting pods have waited long enough to be planned.
// It keeps no clock, lock or pods: only the times that it is told.
package window

import "time"

// Window is the timing of one batch. It opens with its first pod.
type Window struct {
	QuietPeriod, MaxWait time.Duration

	// opened is zero while the window is closed. news is the last time at which
	// we learnt of a pod, by its arrival or from a workload that will create it.
	opened, lastArrival, news time.Time
}

// Arrive records a pod. One that its workload has announced is no news.
func (w *Window) Arrive(now time.Time, announced bool) {
	if w.opened.IsZero() || !announced {
		w.news = now
	}
	if w.opened.IsZero() {
		w.opened = now
	}
	w.lastArrival = now
}

// Announce records that a workload is going to create pods.
func (w *Window) Announce(now time.Time) { w.news = now }

// ClosesAt is when the batch is due. Announcements never make that later than
// the arrivals alone would have.
func (w *Window) ClosesAt() time.Time {
	quietSince := earlier(w.lastArrival, w.news)
	return earlier(quietSince.Add(w.QuietPeriod), w.opened.Add(w.MaxWait))
}

// Reset closes the window.
func (w *Window) Reset() { w.opened = time.Time{} }

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}
