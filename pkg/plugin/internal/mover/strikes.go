package mover

import (
	"maps"
	"time"

	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/sets"
)

// pauses are how long a pod or workload is left alone after each failure. One more failure is
// final, and that is why evictions end: every other eviction places a pod or cools a node.
var pauses = []time.Duration{15 * time.Second, 2 * time.Minute}

// forgiveness is how long a failure counts, unless it was final.
const forgiveness = 24 * time.Hour

// strikes counts failures by the UID of a pod or a controller.
type strikes map[types.UID]strike

type strike struct {
	count int
	last  time.Time
}

func (s strike) isFinal() bool { return s.count > len(pauses) }

// add takes failures that come together for one.
func (s strikes) add(uid types.UID, now time.Time) {
	if !s.bars(uid, now) {
		s[uid] = strike{s[uid].count + 1, now}
	}
}

func (s strikes) bars(uid types.UID, now time.Time) bool {
	record, known := s[uid]
	return known && (record.isFinal() || now.Sub(record.last) < pauses[record.count-1])
}

// keepOnly forgets old failures, and final ones too once their object is not present.
func (s strikes) keepOnly(present func() sets.Set[types.UID], now time.Time) {
	var uids sets.Set[types.UID]
	maps.DeleteFunc(s, func(uid types.UID, record strike) bool {
		if now.Sub(record.last) < forgiveness {
			return false
		}
		if record.isFinal() && uids == nil {
			uids = present()
		}
		return !record.isFinal() || !uids.Has(uid)
	})
}
