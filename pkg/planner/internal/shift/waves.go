package shift

import "slices"

// assignWaves gives each move the earliest wave in which its room is there and its budgets
// allow it. A pod with hard rules about others goes after every such pod before it.
func assignWaves(s *state) {
	read := make([]bool, len(s.Counters))
	for _, class := range s.Classes {
		for _, k := range class.Avoids {
			read[k] = true
		}
	}
	// vacated has the last wave in which a pod leaves a node, and touched the last that changes a counter.
	vacated, touched, spent := map[int32]int{}, map[int]int{}, map[[2]int]int{}
	for _, step := range s.steps {
		for i := range step.Moves {
			move := &step.Moves[i]
			class, budgets := &s.Classes[s.class(move.Pod)], s.in.Pods[move.Pod].Budgets
			counters := slices.Concat(class.Avoids, class.Needs, slices.DeleteFunc(slices.Clone(class.Feeds), func(k int) bool { return !read[k] && !s.skewed[k] && !s.needed[k] }))
			for _, skew := range class.Skews {
				counters = append(counters, skew.Counter)
			}
			move.Wave = vacated[move.To] + 1
			for _, k := range counters {
				move.Wave = max(move.Wave, touched[k]+1)
			}
			for slices.ContainsFunc(budgets, func(b int) bool { return spent[[2]int{b, move.Wave}] >= s.in.Budgets[b] }) {
				move.Wave++
			}
			for _, b := range budgets {
				spent[[2]int{b, move.Wave}]++
			}
			for _, k := range counters {
				touched[k] = move.Wave
			}
			vacated[move.From] = max(vacated[move.From], move.Wave)
		}
	}
}
