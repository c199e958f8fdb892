package improve

import (
	"math/rand/v2"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/budget"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/snug"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/stage"
)

// Inserter places pods that are left out. It goes by room alone, since one more pod
// outranks any preference.
type Inserter struct {
	stage.Stage
	style  snug.Style
	random *rand.Rand
	// failures counts how often a pod of each class has fitted nowhere.
	failures []int
	ejector  *ejector
	lightest []placement.Holding
}

// NewInserter returns an inserter that packs in a style.
func NewInserter(s stage.Stage, style snug.Style) *Inserter {
	return &Inserter{Stage: s, style: style, random: s.Work.Random(), failures: make([]int, len(s.Classes)), ejector: newEjector(s)}
}

// InsertMissing works by ejections and by gathering room in ever longer turns,
// until it has gone a while without a gain.
func (in *Inserter) InsertMissing() {
	best, allowance := in.Goal.Short(), in.Work.Allow(in.Work.Effort)
	for length := 4; !in.Complete() && length <= 1<<14 && allowance.Left() && !in.Work.Over(); {
		in.Round(in.HardestFirst, length, in.Work.Allow(in.Work.Effort/16))
		gatherRound(in.Stage, length*8, allowance)
		if now := in.Goal.Short(); !slices.Equal(now, best) {
			best, allowance = now, in.Work.Allow(in.Work.Effort)
		} else {
			length *= 2
		}
	}
}

// Round gives each class that misses pods a turn, with so many ejections for each
// pod. Once the allowance is spent, it places only what fits as things stand.
func (in *Inserter) Round(classes []int32, ejections int, allowance budget.Allowance) {
	in.InOrderOf(in.LeastBulkFirst(classes), ejections, allowance)
}

// InsertFitting places whatever fits as things stand.
func (in *Inserter) InsertFitting(classes []int32) { in.Round(classes, 0, budget.Allowance{}) }

// InOrderOf is Round for classes in a given order. The pods that are owed go ahead
// of the others of their rank.
func (in *Inserter) InOrderOf(classes []int32, ejections int, allowance budget.Allowance) {
	if in.Goal.Dues == nil {
		in.insertEach(classes, ejections, allowance, in.Missing)
		return
	}
	for len(classes) > 0 {
		rank := in.Classes[classes[0]].Rank
		end := slices.IndexFunc(classes, func(c int32) bool { return in.Classes[c].Rank != rank })
		if end < 0 {
			end = len(classes)
		}
		in.insertEach(classes[:end], ejections, allowance, in.Goal.Owed)
		in.insertEach(classes[:end], ejections, allowance, in.Missing)
		classes = classes[end:]
	}
}

// insertEach inserts pods of each class while it wants more and none fails. If the
// class's group is out, it brings in enough of the group, or nothing.
func (in *Inserter) insertEach(classes []int32, ejections int, allowance budget.Allowance, wants func(c int32) int) {
	// Every pod of a group may be a class, and each try places the whole group.
	const mostTries = 4
	tries := map[int]int{}
	for c := range in.Wanting(classes) {
		// Other members of the group may displace what c may, for c needs them.
		terms := func() settlement { return settlement{gain: c, owed: in.Goal.Owed(c) > 0} }
		allowed := 0
		if allowance.Left() {
			allowed = ejections
		}
		if g := in.Classes[c].Group; in.IsShort(g) && wants(c) > 0 {
			if tries[g]++; tries[g] > mostTries || !in.insertGroup(g, c, allowed, terms()) {
				continue
			}
		}
		for in.Commit(); wants(c) > 0 && in.insert(c, allowed, terms()); {
			in.Commit()
		}
	}
}

func (in *Inserter) insertGroup(g int, leader int32, ejections int, terms settlement) bool {
	start := in.Mark()
	for c := range in.Wanting(slices.Concat([]int32{leader}, in.ByGroup[g])) {
		for inserted := true; inserted && in.Missing(c) > 0 && in.IsShort(g); {
			inserted = in.insert(c, ejections, terms)
		}
	}
	if in.IsShort(g) {
		in.Undo(start)
		return false
	}
	return true
}

// insert places one more pod of a class, or changes nothing.
func (in *Inserter) insert(c int32, ejections int, terms settlement) bool {
	// With noise, the domain that others must join is left to chance too.
	if in.style.Noise == nil {
		if n := in.FoundingNode(c); n != model.None {
			in.Put(placement.NewPod(c), n)
			return true
		}
	}
	start := in.Mark()
	if terms.ejections = ejections; in.settle(c, terms) {
		return true
	}
	in.Undo(start)
	return false
}
