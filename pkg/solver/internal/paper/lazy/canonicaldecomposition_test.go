package lazy

import (
	"reflect"
	"testing"

	"github.com/makespan-scheduler/makespan/pkg/solver/internal/assign"
)

func TestCanonicalDecompositionServesEarlierLayersFirst(t *testing.T) {
	// Machine 0 is blocked in the first layer and machine 1 in the second. Machine 2
	// is a big one outside the layers, machine 3 is reserved, and machine 4 is newly light.
	tests := []struct {
		name    string
		choices [3][]int32 // of the big jobs on machines 0 to 2
		want    [][]bigPath
	}{
		{"a reserved machine is still a sink", [3][]int32{{3}, {4}}, [][]bigPath{nil, {{0, 3}}, {{1, 4}}}},
		{"the first layer wins a sink that both reach", [3][]int32{{4}, {4}}, [][]bigPath{nil, {{0, 4}}, nil}},
		{"the first layer changes its sink to let the second have one", [3][]int32{{3, 4}, {3}}, [][]bigPath{nil, {{0, 4}}, {{1, 3}}}},
		{"a path may cross other big machines, in a layer or not", [3][]int32{{1}, {2}, {4}}, [][]bigPath{nil, {{0, 1, 2, 4}}, nil}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			p := &assign.Problem{Load: make([]int64, 5)}
			for home, choices := range test.choices {
				p.Jobs = append(p.Jobs, job(10, 1, append(choices, int32(home))...))
			}
			s := newSearch(p, newParameters(1, 10), 10)
			for home := range int32(3) {
				s.addBig(home, home, 10)
			}
			s.layers = []layer{{blocked: []int32{0}}, {blocked: []int32{1}, reserved: []int32{3}}, {addable: []int32{4}}}
			if got, err := s.canonicalDecomposition(t.Context(), []int32{4}); err != nil || !reflect.DeepEqual(got, test.want) {
				t.Errorf("the paths are %v, %v, want %v", got, err, test.want)
			}
		})
	}
}
