package mover

import "time"

// pace bounds the evictions in any minute. A token bucket would allow twice as many in some.
type pace struct {
	perMinute int
	recent    []time.Time
}

func (p *pace) spend(now time.Time) { p.recent = append(p.recent, now) }

func (p *pace) left(now time.Time) int {
	for len(p.recent) > 0 && now.Sub(p.recent[0]) >= time.Minute {
		p.recent = p.recent[1:]
	}
	return p.perMinute - len(p.recent)
}
