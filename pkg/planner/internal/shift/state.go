package shift

import (
	"context"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/objective"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// state is where every pod is, as the search moves them.
type state struct {
	*placement.Placement
	ctx  context.Context
	in   Input
	goal *objective.Objective
	// at has each pod's node, and on each node's pods.
	at []int32
	on [][]int32
	// settled pods stay where they are: they have moved, or others have moved for them.
	settled []bool
	// closed nodes are being cleared, and take no pod.
	closed []bool
	// skewed and needed mark the counters that a hard spread or a required affinity reads.
	skewed, needed []bool

	journal []change
	steps   []Step
	moves   int
	holes   holes
	surveys map[siteKey][]site
	// waiting has some classes of the pending pods that are being placed.
	waiting []int32
}

type change struct{ pod, from, to int32 }

type mark struct {
	placement      placement.Mark
	journal, steps int
}

func newState(ctx context.Context, in Input) *state {
	s := &state{
		Placement: placement.New(in.Problem), ctx: ctx, in: in,
		at: make([]int32, len(in.Pods)), on: make([][]int32, len(in.Nodes)), settled: make([]bool, len(in.Pods)), closed: make([]bool, len(in.Nodes)),
		skewed: make([]bool, len(in.Counters)), needed: make([]bool, len(in.Counters)),
	}
	// With a ceiling, the objective tells the kinds of preference apart.
	s.goal = objective.New(s.Placement, objective.Aims{Preferences: true, Careful: true, Ceiling: &objective.Parts{}})
	for i, pod := range in.Pods {
		if s.at[i] = pod.Node; pod.Node != model.None {
			s.Put(placement.Pod{Class: pod.Class, From: pod.Node}, pod.Node)
			s.on[pod.Node] = append(s.on[pod.Node], int32(i))
		}
	}
	s.Commit()
	for _, class := range in.Classes {
		for _, skew := range class.Skews {
			s.skewed[skew.Counter] = true
		}
		for _, k := range class.Needs {
			s.needed[k] = true
		}
	}
	s.holes.init(s)
	s.surveys = map[siteKey][]site{}
	return s
}

func (s *state) class(pod int32) int32 { return s.in.Pods[pod].Class }

func (s *state) request(pod int32) []int64 { return s.Classes[s.class(pod)].Request }

// cost is the moves that it takes to put a pod elsewhere. A pending pod is on its node only in the plan.
func (s *state) cost(pod int32) int {
	if s.in.Pods[pod].Pending {
		return 0
	}
	return 1
}

func (s *state) mayLeave(pod int32) bool {
	return !s.settled[pod] && (!s.in.Pods[pod].Pending || s.Loose(s.class(pod)))
}

// put takes a pod to a node, from another or from none, for good.
func (s *state) put(pod, to int32) {
	from := s.at[pod]
	if from != model.None {
		s.Lift(s.class(pod), from)
	}
	s.Put(placement.Pod{Class: s.class(pod), From: to}, to)
	s.note(pod, from, to)
	s.journal, s.settled[pod], s.moves = append(s.journal, change{pod, from, to}), true, s.moves+s.cost(pod)
}

func (s *state) note(pod, from, to int32) {
	if s.at[pod] = to; to != model.None {
		s.on[to] = append(s.on[to], pod)
	}
	if from != model.None {
		i := slices.Index(s.on[from], pod)
		s.on[from] = slices.Delete(s.on[from], i, i+1)
	}
}

func (s *state) mark() mark { return mark{s.Mark(), len(s.journal), len(s.steps)} }

func (s *state) undo(to mark) {
	s.Undo(to.placement)
	for _, last := range slices.Backward(s.journal[to.journal:]) {
		s.note(last.pod, last.to, last.from)
		s.settled[last.pod], s.moves = false, s.moves-s.cost(last.pod)
		s.holes.reopen(last.to)
	}
	s.journal, s.steps = s.journal[:to.journal], s.steps[:to.steps]
}

// endStep records what has happened since a mark, if a running pod has moved.
func (s *state) endStep(since mark, node int32, pending ...int32) {
	step := Step{Node: node, For: pending}
	for _, c := range s.journal[since.journal:] {
		if s.holes.reopen(c.from); s.cost(c.pod) > 0 {
			step.Moves = append(step.Moves, Move{Pod: c.pod, From: c.from, To: c.to})
		}
	}
	if len(step.Moves) > 0 {
		s.steps = append(s.steps, step)
	}
}

func (s *state) limitTo(peak model.Ratio) {
	if s.LiftLimit(); peak != model.Full {
		s.SetLimit(model.AtMost(peak))
	}
	s.holes.forget()
	clear(s.surveys)
}

// keepsRules reports whether a pod in hand may go from one node to another. A move leaves a
// hard spread no less even, and takes no pod from a domain in which another needs it.
func (s *state) keepsRules(c, from, to int32) bool {
	class := &s.Classes[c]
	if s.Clashes(c, to) {
		return false
	}
	if from == model.None {
		return s.InOrder(placement.NewPod(c), to)
	}
	for _, k := range class.Feeds {
		if domain := s.Counters[k].Domain; domain[from] != domain[to] && (s.needed[k] || s.skewed[k] && s.CountAt(k, to) > s.CountAt(k, from)) {
			return false
		}
	}
	return s.InOrder(placement.NewPod(c), to)
}

func (s *state) highestLoad() model.Ratio {
	highest := model.Empty
	for n := range int32(len(s.Nodes)) {
		load, _ := s.Load(n)
		highest = highest.Max(load)
	}
	return highest
}

// runningLoad is a node's load without the pending pods.
func (s *state) runningLoad(n int32) model.Ratio {
	defer s.Undo(s.Mark())
	for _, pod := range s.on[n] {
		if s.in.Pods[pod].Pending {
			s.Lift(s.class(pod), n)
		}
	}
	load, _ := s.Load(n)
	return load
}
