package window

import (
	"slices"
	"testing"
	"time"
)

func at(milliseconds int) time.Time {
	return time.Unix(1000, 0).Add(time.Duration(milliseconds) * time.Millisecond)
}

func TestWhenTheWindowCloses(t *testing.T) {
	const bare, announced, workload, reset = "bare pod", "announced pod", "workload", "reset"
	type step struct {
		what string
		at   int
	}
	for name, test := range map[string]struct {
		steps []step
		want  int
	}{
		"a lone pod waits for the quiet period":            {[]step{{bare, 0}}, 100},
		"each arrival starts the quiet period again":       {[]step{{bare, 0}, {bare, 80}, {bare, 160}}, 260},
		"a steady stream ends at the longest wait":         {[]step{{bare, 0}, {bare, 450}}, 500},
		"pods that were announced are not waited for":      {[]step{{workload, -50}, {announced, 0}, {announced, 90}}, 100},
		"workloads that keep coming are planned together":  {[]step{{announced, 0}, {workload, 70}, {announced, 90}}, 170},
		"a workload alone does not make a pod wait longer": {[]step{{bare, 0}, {workload, 90}}, 100},
		"the next batch has a longest wait of its own":     {[]step{{bare, 0}, {reset, 100}, {bare, 480}}, 580},
	} {
		t.Run(name, func(t *testing.T) {
			w := Window{QuietPeriod: 100 * time.Millisecond, MaxWait: 500 * time.Millisecond}
			for _, s := range test.steps {
				switch s.what {
				case workload:
					w.Announce(at(s.at))
				case reset:
					w.Reset()
				default:
					w.Arrive(at(s.at), s.what == announced)
				}
			}
			if got := w.ClosesAt(); !got.Equal(at(test.want)) {
				t.Errorf("closes after %v, want %dms", got.Sub(at(0)), test.want)
			}
		})
	}
}

func TestRestGrowsWithUnbrokenWorkUpToALimit(t *testing.T) {
	var r Rest
	for i := 1; i <= 10; i++ {
		r.Charge(at(10*i), 10*time.Millisecond)
	}
	if r.Over(at(399)) || !r.Over(at(400)) {
		t.Errorf("after 100ms of work the rest ends at %v, want 400ms", r.Until().Sub(at(0)))
	}
	r.Charge(at(60_000), time.Minute)
	if got := r.Until().Sub(at(60_000)); got != maxRest {
		t.Errorf("rest = %v, want %v", got, maxRest)
	}
}

// waits plays arrivals through windows, and returns how long each pod was held.
func waits(w Window, arrivals []int) (held []time.Duration) {
	var waiting []time.Time
	closeBy := func(now time.Time) {
		if closes := w.ClosesAt(); len(waiting) > 0 && !now.Before(closes) {
			for _, since := range waiting {
				held = append(held, closes.Sub(since))
			}
			waiting = nil
			w.Reset()
		}
	}
	for _, arrival := range arrivals {
		closeBy(at(arrival))
		w.Arrive(at(arrival), false)
		waiting = append(waiting, at(arrival))
	}
	closeBy(at(1 << 30))
	return held
}

func TestOnlyAStreamThatHasOutlastedAWindowGetsShortOnes(t *testing.T) {
	every := func(gap, from, to int) (arrivals []int) {
		for ; from < to; from += gap {
			arrivals = append(arrivals, from)
		}
		return arrivals
	}
	const short, long = 500 * time.Millisecond, 5 * time.Second
	for name, c := range map[string]struct {
		adaptive bool
		arrivals []int
		// want is the longest wait of the pods after the earliest hundred.
		want time.Duration
	}{
		"a stream":               {true, every(50, 0, 20000), short},
		"a stream with a hiccup": {true, append(every(50, 0, 6000), every(50, 6600, 20000)...), short},
		"a window that was set":  {false, every(50, 0, 20000), long},
		"a long burst":           {true, every(5, 0, 20000), long},
		"a burst after a pause":  {true, append(every(50, 0, 6000), every(50, 8000, 20000)...), long},
	} {
		t.Run(name, func(t *testing.T) {
			held := waits(Window{QuietPeriod: 250 * time.Millisecond, MaxWait: long, Adaptive: c.adaptive}, c.arrivals)
			if held[0] != long || slices.Max(held[100:]) != c.want {
				t.Errorf("the earliest pod was held for %v, and later ones for up to %v", held[0], slices.Max(held[100:]))
			}
		})
	}
}
