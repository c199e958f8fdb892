package lazy

// bigUpdate is BigUpdate(σ, X). On each path every big job moves one machine
// on, so the source loses its big job and the sink, which is light, gains one.
func (s *schedule) bigUpdate(paths []bigPath) {
	for _, path := range paths {
		source, sink := path[0], path.sink()
		for i := len(path) - 1; i > 0; i-- {
			s.bigJob[path[i]] = s.bigJob[path[i-1]]
		}
		s.bigJob[source] = none
		s.load[source] -= s.big
		s.load[sink] += s.big
	}
}
