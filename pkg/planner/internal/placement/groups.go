package placement

import (
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// IsShort reports whether g is a group with too few pods placed.
func (p *Placement) IsShort(g int) bool { return g != model.None && p.members[g] < p.Groups[g] }

// GroupsHold reports whether every group has enough pods placed, or none.
func (p *Placement) GroupsHold() bool {
	for g, members := range p.members {
		if members > 0 && p.IsShort(g) {
			return false
		}
	}
	return true
}

// DropShortGroups takes out every group that has too few pods placed, given that
// only pods of the classes have been added since all were whole. It ends every mark.
func (p *Placement) DropShortGroups(classes []int32) {
	defer p.Commit()
	short := func(c int32) bool { return p.placed[c] > 0 && p.IsShort(p.Classes[c].Group) }
	if !slices.ContainsFunc(classes, short) {
		return
	}
	if cut := slices.IndexFunc(p.order, func(step Step) bool { return short(step.Class) }); cut >= 0 {
		p.cutOrder(cut)
	}
	p.removeAll(short)
}

// cutOrder takes out a step and all later ones, which may depend on it. Where that
// leaves a group short, it goes on back to the group's earliest step.
func (p *Placement) cutOrder(cut int) {
	order, earliest := p.resolvedOrder(), map[int]int{}
	for i, step := range slices.Backward(order) {
		earliest[p.Classes[step.Class].Group] = i
	}
	for i := len(order) - 1; i >= cut; i-- {
		p.apply(order[i].Class, order[i].Node, -1)
		if g := p.Classes[order[i].Class].Group; p.IsShort(g) {
			cut = min(cut, earliest[g])
		}
	}
	p.order = p.order[:cut]
}
