package scenario

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	schedulingv1 "k8s.io/api/scheduling/v1"
	storagev1 "k8s.io/api/storage/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

// Load returns the generated scenario of that name, or else reads the file,
// which may be a dump of a real cluster. Pods without a node are pending,
// whichever scheduler they name, and arrive in the order of the file.
func Load(input string, warnings io.Writer) (*Scenario, error) {
	if _, err := os.Stat(input); err != nil && IsGenerated(input) {
		return Generate(input)
	}
	contents, err := manifest.Load([]string{input}, manifest.Options{Stdin: os.Stdin})
	if err != nil {
		return nil, err
	}
	s := &Scenario{Name: Printable(strings.TrimSuffix(filepath.Base(input), filepath.Ext(input)))}
	s.Others = namespaces(contents.Objects)
	passedOver := map[string]int{}
	for _, object := range contents.Objects {
		if !s.add(object) {
			passedOver[manifest.KeyOf(object).Kind]++
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(passedOver)) {
		contents.Warnings = append(contents.Warnings, fmt.Sprintf("%s: left out %d of kind %s, which only `kubectl makespan plan` reads", input, passedOver[kind], kind))
	}
	for _, warning := range contents.Warnings {
		fmt.Fprintln(warnings, "warning:", Printable(warning))
	}
	switch {
	case len(s.Nodes) == 0:
		return nil, fmt.Errorf("%s has no nodes; save a cluster with `kubectl get nodes,pods -A -o json`", input)
	case len(s.Pending)+len(s.Running) == 0:
		return nil, fmt.Errorf("%s has no pods; save a cluster with `kubectl get nodes,pods -A -o json`", input)
	}
	return s, nil
}

// add reports whether the sandbox can reproduce an object of this kind.
func (s *Scenario) add(object manifest.Object) bool {
	switch object := object.(type) {
	case *v1.Namespace:
	case *v1.Node:
		forgetOrigin(object)
		s.Nodes = append(s.Nodes, object)
	case *v1.Pod:
		switch {
		case testbed.IsFinished(object):
		case testbed.IsBound(object):
			s.Running = append(s.Running, portable(object, v1.DefaultSchedulerName))
		case object.DeletionTimestamp == nil:
			s.Pending = append(s.Pending, portable(object, testbed.SchedulerName))
		}
	case *v1.Service:
		// Only its selector bears on scheduling, and its addresses are another cluster's.
		if len(object.Spec.Selector) > 0 {
			forgetOrigin(object)
			spec := v1.ServiceSpec{Selector: object.Spec.Selector, ClusterIP: v1.ClusterIPNone}
			s.Others = append(s.Others, &v1.Service{ObjectMeta: object.ObjectMeta, Spec: spec})
		}
	case *schedulingv1.PriorityClass, *v1.PersistentVolume, *v1.PersistentVolumeClaim,
		*storagev1.StorageClass, *storagev1.CSINode, *storagev1.CSIDriver, *storagev1.CSIStorageCapacity,
		*resourcev1.DeviceClass, *resourcev1.ResourceSlice, *resourcev1.ResourceClaim, *resourcev1.ResourceClaimTemplate, *resourcev1.DeviceTaintRule:
		forgetOrigin(object)
		s.Others = append(s.Others, object)
	default:
		return false
	}
	return true
}

// namespaces returns each namespace that is listed or used, with its labels.
func namespaces(objects []manifest.Object) []runtime.Object {
	labels := map[string]map[string]string{}
	for _, object := range objects {
		labels[object.GetNamespace()] = nil
	}
	delete(labels, "")
	for _, namespace := range manifest.All[*v1.Namespace](objects) {
		labels[namespace.Name] = namespace.Labels
	}
	var result []runtime.Object
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		result = append(result, &v1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: name, Labels: labels[name]}})
	}
	return result
}

// forgetOrigin clears what ties an object to the cluster that it was saved from.
func forgetOrigin(object metav1.Object) {
	object.SetUID("")
	object.SetResourceVersion("")
	object.SetManagedFields(nil)
	object.SetOwnerReferences(nil)
	object.SetFinalizers(nil)
}

// Printable replaces what could steer a terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if strconv.IsPrint(r) {
			return r
		}
		return '?'
	}, text)
}
