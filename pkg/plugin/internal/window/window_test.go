package window

import (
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
