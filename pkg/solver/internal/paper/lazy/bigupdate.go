package lazy

import "slices"

// bigUpdate is BigUpdate(σ, X). On each path one big job of every machine moves
// one machine on, so the source loses a big job and the sink gains one.
func (s *schedule) bigUpdate(paths []bigPath) {
	for _, path := range paths {
		for i := len(path) - 1; i > 0; i-- {
			s.passBig(path[i-1], path[i])
		}
	}
}

// passBig moves to a machine one of the big jobs of another that may use it.
func (s *schedule) passBig(from, to int32) {
	s.spend(len(s.bigJobs[from]) + len(s.bigJobs[to]))
	for _, held := range s.bigJobs[from] {
		if _, eligible := slices.BinarySearch(s.problem.Jobs[held.job].Eligible, to); eligible {
			s.addBig(from, held.job, -s.big)
			s.addBig(to, held.job, s.big)
			return
		}
	}
}
