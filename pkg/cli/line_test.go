package cli

import (
	"slices"
	"testing"
)

func TestUnplannedPodsInAPlan(t *testing.T) {
	const inGroup = ", labels: {scheduling.x-k8s.io/pod-group: g}"
	// The planner does not count devices that every node can use.
	class := object("resource.k8s.io/v1", "DeviceClass", "far", "") +
		object("resource.k8s.io/v1", "ResourceSlice", "far", "spec: {driver: example.com, allNodes: true, pool: {name: far, resourceSliceCount: 1}, devices: [{name: d0}, {name: d1}]}") +
		object("resource.k8s.io/v1", "ResourceClaimTemplate", "far", "spec: {spec: {devices: {requests: [{name: r, exactly: {deviceClassName: far}}]}}}")
	claimant := func(name, metadata string, cpu int) string {
		return pod(name+metadata, cpu, "resourceClaims: [{name: c, resourceClaimTemplateName: far}]")
	}
	pair := object("scheduling.x-k8s.io/v1alpha1", "PodGroup", "g", "spec: {minMember: 2}")

	for name, test := range map[string]struct {
		input  string
		placed []string
		bound  float64
	}{
		"a group that does not fit gives its room back": {
			pair + claimant("m0", inGroup, 3) + claimant("m1", inGroup, 3) + pod("p", 4, ""), []string{"default/p"}, 1,
		},
		"the bound is of the planned pods alone": {
			claimant("db", "", 2) + pod("p", 1, ""), []string{"default/db", "default/p"}, 0.25,
		},
		"no bound rests on a pod that has lost its place": {
			claimant("db", "", 2) + pod("p", 4, ""), []string{"default/db"}, 0,
		},
	} {
		t.Run(name, func(t *testing.T) {
			got, _ := plan(t, node("a", 4)+class+test.input)
			var placed []string
			for _, placement := range got.Placements {
				placed = append(placed, placement.Pod)
			}
			if !slices.Equal(placed, test.placed) || got.LowerBound != test.bound || got.Optimal != (test.bound == got.Peak) {
				t.Errorf("placed %v at a peak of %v, with the bound %v (optimal: %t)", placed, got.Peak, got.LowerBound, got.Optimal)
			}
		})
	}
}
