package config

import (
	"fmt"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/validation"
	"k8s.io/apimachinery/pkg/util/validation/field"
	v1helper "k8s.io/kubernetes/pkg/apis/core/v1/helper"
	"k8s.io/utils/ptr"
)

// validate checks defaulted arguments.
func (a *MakespanArgs) validate() field.ErrorList {
	var errs field.ErrorList
	require := func(ok bool, name string, value any, rule string) {
		if !ok {
			errs = append(errs, field.Invalid(field.NewPath(name), value, rule))
		}
	}
	const positive = "must be greater than zero"

	quiet, maxWait := a.QuietPeriod.Duration, a.MaxWait.Duration
	require(quiet >= 0, "quietPeriod", quiet.String(), "must not be negative")
	require(maxWait > 0, "maxWait", maxWait.String(), positive)
	require(maxWait <= 0 || quiet <= maxWait, "quietPeriod", quiet.String(), "must not be longer than maxWait, "+maxWait.String())
	require(*a.MaxBatchSize > 0, "maxBatchSize", *a.MaxBatchSize, positive)
	require(canBalance(*a.BalancedResource), "balancedResource", string(*a.BalancedResource),
		"must be cpu, memory, ephemeral-storage, hugepages-<size> or an extended resource such as example.com/gpu")
	require(*a.Preferences == Honor || *a.Preferences == TieBreak, "preferences", string(*a.Preferences), "must be Honor or TieBreak")
	require(a.SolverTimeLimit.Duration > 0, "solverTimeLimit", a.SolverTimeLimit.Duration.String(), positive)
	require(*a.MaxBindsInFlight > 0, "maxBindsInFlight", *a.MaxBindsInFlight, positive)
	require(a.ExpectedPodsTimeout.Duration > 0, "expectedPodsTimeout", a.ExpectedPodsTimeout.Duration.String(), positive)
	for i, name := range ptr.Deref(a.PackedResources, nil) {
		at := fmt.Sprintf("packedResources[%d]", i)
		require(canPack(name), at, name, "must be an extended resource such as example.com/gpu, or the name of a DeviceClass")
		require(name == "" || name != string(*a.BalancedResource), at, name, "must not be the balancedResource, which is spread")
	}
	percent := ptr.Deref(a.Rebalance.PeakPercent, 100)
	require(percent >= 1 && percent <= 100, "rebalance.peakPercent", percent, "must be from 1 to 100")
	require(a.Rebalance.MinPodAge.Duration >= 0, "rebalance.minPodAge", a.Rebalance.MinPodAge.Duration.String(), "must not be negative")
	require(*a.Rebalance.MaxMovesPerMinute > 0, "rebalance.maxMovesPerMinute", *a.Rebalance.MaxMovesPerMinute, positive)
	if sizes := a.PodSizes; sizes != nil {
		require(sizes.Small.Sign() > 0, "podSizes.small", sizes.Small.String(), positive)
		require(sizes.Big.Cmp(sizes.Small) > 0, "podSizes.big", sizes.Big.String(), "must be greater than podSizes.small")
	}
	return errs
}

func canPack(name string) bool {
	if resource := v1.ResourceName(name); canBalance(resource) || resource == v1.ResourcePods {
		return v1helper.IsExtendedResourceName(resource)
	}
	return len(validation.IsDNS1123Subdomain(name)) == 0
}

func canBalance(name v1.ResourceName) bool {
	switch name {
	case "", v1.ResourceCPU, v1.ResourceMemory, v1.ResourceEphemeralStorage:
		return true
	}
	if v1helper.IsHugePageResourceName(name) {
		_, err := v1helper.HugePageSizeFromResourceName(name)
		return err == nil
	}
	return v1helper.IsExtendedResourceName(name)
}
