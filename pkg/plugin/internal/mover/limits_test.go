package mover

import (
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
)

func TestAMoveThatAlwaysFailsIsTriedThreeTimes(t *testing.T) {
	s, tries := strikes{}, 0
	present := func() sets.Set[types.UID] { return sets.New[types.UID]("web") }
	now := time.Now()
	for end := now.Add(3 * forgiveness); now.Before(end); now = now.Add(time.Second) {
		if s.keepOnly(present, now); !s.bars("web", now) {
			tries++
			// Two of its pods were on their way.
			s.add("web", now)
			s.add("web", now)
		}
	}
	if tries != 3 {
		t.Errorf("it was tried %d times", tries)
	}
	if s.keepOnly(func() sets.Set[types.UID] { return sets.New[types.UID]() }, now); len(s) > 0 {
		t.Errorf("strikes outlive their object: %v", s)
	}
}

func TestRareFailuresAreForgiven(t *testing.T) {
	s, now := strikes{}, time.Now()
	for range 5 {
		s.add("web", now)
		now = now.Add(forgiveness)
		if s.keepOnly(nil, now); s.bars("web", now) {
			t.Fatal("the workload is still barred")
		}
	}
}

func TestNoMinuteHasMoreEvictionsThanThePace(t *testing.T) {
	p, now := pace{perMinute: 7}, time.Now()
	var all []time.Time
	for range 600 {
		if now = now.Add(time.Second); p.left(now) > 0 {
			p.spend(now)
			all = append(all, now)
		}
	}
	for i := p.perMinute; i < len(all); i++ {
		if gap := all[i].Sub(all[i-p.perMinute]); gap < time.Minute {
			t.Fatalf("eight evictions in %v", gap)
		}
	}
	if len(all) != 70 {
		t.Errorf("%d evictions in ten minutes", len(all))
	}
}
