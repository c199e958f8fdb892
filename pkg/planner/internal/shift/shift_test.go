package shift_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/modeltest"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/shift"
)

const nodeCPU = 12

// random returns a cluster with running pods, some of them tied to a few nodes, and pending pods that fit nowhere.
func random(seed uint64, nodes, running, pending int) shift.Input {
	r := rand.New(rand.NewPCG(seed, 15))
	b, free := modeltest.New(slices.Repeat([]int64{nodeCPU}, nodes)...), slices.Repeat([]int64{nodeCPU}, nodes)
	in := shift.Input{Peak: model.Full, MaxMoves: -1, Budgets: []int{2}}
	for range running {
		n, cpu := r.Int32N(int32(nodes)), 1+r.Int64N(5)
		if free[n] < cpu {
			continue
		}
		if free[n] -= cpu; r.IntN(3) == 0 {
			b.Add(1, cpu, 1, n, r.Int32N(int32(nodes)))
		} else {
			b.Add(1, cpu, 1)
		}
		in.Pods = append(in.Pods, shift.Pod{Class: int32(len(in.Pods)), Node: n, Priority: r.Int32N(8) / 7, Budgets: []int{0}[:r.IntN(2)]})
	}
	for range pending {
		n := r.Int32N(int32(nodes))
		b.Add(1, min(nodeCPU+1, free[n]+1+r.Int64N(5)), 1, n)
		in.Pods = append(in.Pods, shift.Pod{Class: int32(len(in.Pods)), Node: model.None, Pending: true, Wanted: true})
	}
	in.Problem = b.Done()
	return in
}

func cpuOf(in shift.Input, pod int) int64 { return in.Classes[in.Pods[pod].Class].Request[model.CPU] }

func loads(in shift.Input, at []int32) []int64 {
	used := make([]int64, len(in.Nodes))
	for pod, n := range at {
		if n != model.None {
			used[n] += cpuOf(in, pod)
		}
	}
	return used
}

// replay carries a plan out wave by wave. A pod must find its room while the others of its wave are still where they were.
func replay(t *testing.T, in shift.Input, result *shift.Result) (moves, placed int) {
	t.Helper()
	at, waves := make([]int32, len(in.Pods)), map[int][]shift.Move{}
	for i, pod := range in.Pods {
		at[i] = pod.Node
	}
	for _, step := range result.Steps {
		for _, move := range step.Moves {
			if moves++; len(step.For) > 0 && in.Pods[move.Pod].Priority > in.Pods[step.For[0]].Priority {
				t.Errorf("%+v is for a pod of lower priority", move)
			}
			waves[move.Wave] = append(waves[move.Wave], move)
		}
	}
	for wave := 1; len(waves) > 0; wave++ {
		used, budgeted := loads(in, at), 0
		for _, move := range waves[wave] {
			pod := in.Pods[move.Pod]
			used[move.To], budgeted = used[move.To]+cpuOf(in, int(move.Pod)), budgeted+len(pod.Budgets)
			if at[move.Pod] != pod.Node || move.From != pod.Node || used[move.To] > nodeCPU || budgeted > in.Budgets[0] || !in.Classes[pod.Class].Eligible.Has(move.To) {
				t.Fatalf("%+v is a second move, or breaks a constraint or the budget", move)
			}
			at[move.Pod] = move.To
		}
		delete(waves, wave)
	}
	for i, pod := range in.Pods {
		if n := result.Nodes[i]; pod.Pending && n != model.None && in.Classes[pod.Class].Eligible.Has(n) {
			at[i] = n
			placed++
		}
	}
	if !slices.Equal(at, result.Nodes) || slices.Max(loads(in, at)) > nodeCPU {
		t.Fatalf("the moves lead to %v with loads of %v, and the result has %v", at, loads(in, at), result.Nodes)
	}
	return moves, placed
}

// fewest tries every end state that has all pods under a limit, in whatever order it could be reached.
func fewest(in shift.Input, limit int64, highestPriority int32) int {
	best, used := math.MaxInt, make([]int64, len(in.Nodes))
	var visit func(pod, moves int)
	visit = func(pod, moves int) {
		if moves >= best {
			return
		}
		if pod == len(in.Pods) {
			best = moves
			return
		}
		for n := range in.Classes[in.Pods[pod].Class].Eligible.All() {
			if used[n] += cpuOf(in, pod); used[n] <= limit && (in.Pods[pod].Pending || n == in.Pods[pod].Node) {
				visit(pod+1, moves)
			} else if used[n] <= limit && in.Pods[pod].Priority <= highestPriority {
				visit(pod+1, moves+1)
			}
			used[n] -= cpuOf(in, pod)
		}
	}
	visit(0, 0)
	return best
}

func solve(t *testing.T, in shift.Input) *shift.Result {
	t.Helper()
	result, err := shift.Solve(t.Context(), in)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestSmallPlansAgainstBruteForce(t *testing.T) {
	for name, c := range map[string]struct {
		pending  int
		limit    int64
		priority int32
	}{"for room": {2, nodeCPU, 0}, "for the peak": {0, 8, 1}, "for both": {1, 11, 1}} {
		t.Run(name, func(t *testing.T) {
			possible, reached, optimal := 0, 0, 0
			for seed := range uint64(500) {
				in := random(seed, 4, 9, c.pending)
				if c.limit < nodeCPU {
					in.Peak = model.RatioOf(c.limit, nodeCPU)
				}
				result, best := solve(t, in), fewest(in, c.limit, c.priority)
				moves, placed := replay(t, in, result)
				if best < math.MaxInt {
					possible++
				}
				if placed < c.pending || len(result.Hot) > 0 {
					continue
				}
				if reached++; moves == best {
					optimal++
				}
				if result.Fewest > best || best > moves || slices.Max(loads(in, result.Nodes)) > c.limit {
					t.Errorf("seed %d: %d moves with a bound of %d, and the fewest are %d", seed, moves, result.Fewest, best)
				}
			}
			// Brute force may also swap pods, for which there is no room on the way.
			if t.Logf("%d possible, %d reached, %d with the fewest moves", possible, reached, optimal); possible < 100 || 100*reached < 90*possible || 100*optimal < 90*reached {
				t.Error("that is too few")
			}
		})
	}
}

func TestLargePlansAreValidAndKeepToTheirLimitOfMoves(t *testing.T) {
	for seed := range uint64(20) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			in := random(seed, 60, 170, 12)
			in.Peak = model.RatioOf(10, nodeCPU)
			result := solve(t, in)
			moves, placed := replay(t, in, result)
			if placed < 6 || moves < result.Fewest {
				t.Errorf("%d pods were placed by %d moves, with a bound of %d", placed, moves, result.Fewest)
			}
			in.MaxMoves = moves / 4
			if few, placed := replay(t, in, solve(t, in)); few > in.MaxMoves || 2*placed < min(few, 6) {
				t.Errorf("a limit of %d gave %d moves, which placed %d pods", in.MaxMoves, few, placed)
			}
		})
	}
}

func TestANodeIsHotWithNothingToMove(t *testing.T) {
	b := modeltest.New(10, 10)
	b.Nodes[0].Used[model.CPU] = 9
	result := solve(t, shift.Input{Problem: b.Done(), Peak: model.RatioOf(1, 2), MaxMoves: -1})
	if obstacle, hot := result.Hot[0]; !hot || obstacle != shift.Pinned || len(result.Hot) != 1 || len(result.Steps) > 0 {
		t.Errorf("%+v", result)
	}
}
