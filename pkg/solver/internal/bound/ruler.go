package bound

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/pack"
)

const (
	// maxLengths is the most sizes of a part that serve as the length of a ruler.
	maxLengths = 4
	// maxMixes is the most numbers of big jobs that a ruler may have to try on one machine.
	maxMixes = 256
)

// ruler weighs jobs by their size alone, so that a machine's capacity is quick to find.
//
// A job weighs the number of whole lengths in its size, and a machine holds at most the whole
// lengths in its room. With the common factor as the length that is plain volume; with a job's
// size it counts how many such jobs fit. For two sizes a ruler can know more: it tries the mixes
// of big and small jobs, and so sees the room that they waste.
type ruler struct {
	length int64
	// The rest is 0, unless the ruler is for two sizes.
	small, big, bigWeight int64
	// mixes is how many numbers of big jobs, down from the most that fit, include the heaviest mix.
	mixes int64
}

func (r ruler) weight(size int64) int64 {
	if size == r.big {
		return r.bigWeight
	}
	return size / r.length
}

// needsExactKnapsacks reports whether the verifier needs them for this ruler. It may find them too large.
func (r ruler) needsExactKnapsacks() bool { return r.big != 0 }

// capacity bounds the weight that fits a room, given how many big jobs could come.
func (r ruler) capacity(room, bigs int64) int64 {
	if r.big == 0 {
		return room / r.length
	}
	var heaviest int64
	most := min(bigs, room/r.big)
	for n := most; n >= 0 && n > most-r.mixes; n-- {
		heaviest = max(heaviest, n*r.bigWeight+(room-n*r.big)/r.small*r.weight(r.small))
	}
	return heaviest
}

func rulers(part *pack.Part) []ruler {
	var all []ruler
	sizes, unit := part.Sizes, part.Unit
	if sizes[0] > 1 {
		all = append(all, ruler{length: unit})
	}
	n := min(len(sizes), maxLengths)
	for i := range n {
		all = append(all, ruler{length: unit * sizes[i*(len(sizes)-1)/max(n-1, 1)]})
	}
	if len(sizes) != 2 || sizes[0] == 1 {
		return all
	}
	small, big := sizes[0], sizes[1]
	// A big job counts as all the small ones that it can displace, so the most big jobs weigh the most.
	all = append(all, ruler{length: unit * small, small: unit * small, big: unit * big, bigWeight: big/small + 1, mixes: 1})
	// By volume, the waste repeats after as many big jobs as the small size.
	if min(small, slices.Max(part.Room)/big) <= maxMixes {
		all = append(all, ruler{length: unit, small: unit * small, big: unit * big, bigWeight: big, mixes: small})
	}
	return all
}
