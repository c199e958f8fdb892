package pack

import (
	"cmp"
	"slices"
)

// round places all but the smallest jobs as the beliefs say, the surest copies first, and
// leaves the smallest off the layout. A copy overloads a machine only if it fits on none.
func (b *beliefs) round(l *Layout) {
	type choice struct {
		arc int32
		// expected is the number of copies that the arc is believed to take, less those chosen before this one.
		expected float64
	}
	var choices []choice
	left := make([]int64, len(b.Jobs))
	for j, job := range b.Jobs {
		l.lift(int32(j))
		if job.Size == b.Sizes[0] {
			continue
		}
		left[j] = job.Count
		var total float64
		for e := b.firstArc[j]; e < b.firstArc[j+1]; e++ {
			total += b.belief(e)
		}
		for e := b.firstArc[j]; e < b.firstArc[j+1]; e++ {
			for n := range job.Count {
				choices = append(choices, choice{e, float64(job.Count)*b.belief(e)/total - float64(n)})
			}
		}
	}
	slices.SortFunc(choices, func(x, y choice) int {
		return cmp.Or(cmp.Compare(y.expected, x.expected), cmp.Compare(x.arc, y.arc))
	})
	for _, mustFit := range []bool{true, false} {
		for _, c := range choices {
			if a := b.arcs[c.arc]; left[a.job] > 0 && (!mustFit || l.free[a.machine] >= b.size(c.arc)) {
				l.add(c.arc, 1)
				left[a.job]--
			}
		}
	}
}
