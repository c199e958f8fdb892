package manifest

import (
	"fmt"
	"slices"
	"strings"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"

	"github.com/makespan-scheduler/makespan/internal/document"
)

// Past these, the scheduler's 64-bit sums would overflow in silence.
var (
	maxCPU    = resource.MustParse("1G")
	maxAmount = resource.MustParse("1Ei")
)

var standardResources = []string{"cpu", "memory", "ephemeral-storage", "pods"}

func checkPodAmounts(spec *v1.PodSpec, path string, at place) error {
	for i := range spec.Containers {
		if err := checkRequirements(spec.Containers[i].Resources, fmt.Sprintf("%s.containers[%d]", path, i), at); err != nil {
			return err
		}
	}
	for i := range spec.InitContainers {
		if err := checkRequirements(spec.InitContainers[i].Resources, fmt.Sprintf("%s.initContainers[%d]", path, i), at); err != nil {
			return err
		}
	}
	if spec.Resources != nil {
		if err := checkRequirements(*spec.Resources, path, at); err != nil {
			return err
		}
	}
	return checkAmounts(spec.Overhead, path+".overhead", at)
}

// checkRequirements takes limits first, since a bad one has been copied to the requests.
func checkRequirements(resources v1.ResourceRequirements, path string, at place) error {
	if err := checkAmounts(resources.Limits, path+".resources.limits", at); err != nil {
		return err
	}
	for name, request := range resources.Requests {
		if limit, limited := resources.Limits[name]; limited && request.Cmp(limit) > 0 {
			at.warn("above limit", "%s.resources.requests.%s: %s is above the limit of %s; the API server would refuse this", path, name, request.String(), limit.String())
		}
	}
	return checkAmounts(resources.Requests, path+".resources.requests", at)
}

func checkAmounts(amounts v1.ResourceList, path string, at place) error {
	for name, amount := range amounts {
		limit := maxAmount
		if name == v1.ResourceCPU {
			limit = maxCPU
		}
		switch {
		case amount.Sign() < 0:
			return fmt.Errorf("%s.%s: the quantity %s is negative", path, name, amount.String())
		case amount.Cmp(limit) > 0:
			return fmt.Errorf("%s.%s: the quantity is above the limit of %s", path, name, limit.String())
		case !isResourceName(string(name)):
			hint := ""
			if meant := document.Closest(string(name), standardResources); meant != "" {
				hint = fmt.Sprintf(" (did you mean %q?)", meant)
			}
			at.warn("resource "+string(name), "%s.%s: unknown resource%s; it is ignored", path, name, hint)
		case name == v1.ResourceMemory && amount.Sign() > 0 && amount.CmpInt64(1<<16) < 0 && strings.HasSuffix(amount.String(), "m"):
			at.warn("millibytes", "%s.%s: %s is in thousandths of a byte (did you mean Mi?)", path, name, amount.String())
		}
	}
	return nil
}

func isResourceName(name string) bool {
	return slices.Contains(standardResources, name) || strings.Contains(name, "/") ||
		strings.HasPrefix(name, v1.ResourceHugePagesPrefix) || strings.HasPrefix(name, v1.ResourceAttachableVolumesPrefix)
}
