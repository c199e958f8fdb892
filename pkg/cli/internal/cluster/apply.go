package cluster

import (
	"cmp"
	"maps"
	"slices"

	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	resourcev1 "k8s.io/api/resource/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
)

// apply lays the files over the objects of the cluster and of dumps, much as kubectl apply would.
func (b *builder) apply() {
	b.byKey = make(map[manifest.Key]manifest.Object, len(b.Live)+len(b.Files))
	b.applied, b.written, b.before = sets.New[manifest.Key](), sets.New[manifest.Key](), map[manifest.Key]manifest.Object{}
	for _, object := range slices.Concat(b.Live, b.Replaced) {
		if key := manifest.KeyOf(object); b.byKey[key] == nil {
			b.byKey[key], b.objects = object, append(b.objects, object)
		}
	}
	existing := len(b.objects)
	for _, object := range b.Files {
		key := manifest.KeyOf(object)
		if _, isPod := object.(*v1.Pod); !isPod {
			if b.applied.Insert(key); !manifest.IsStored(object) {
				b.written.Insert(key)
			}
		}
		if live := b.byKey[key]; live != nil {
			b.update(live, object)
		} else {
			b.byKey[key], b.objects = object, append(b.objects, object)
		}
	}
	for i, object := range b.objects[:existing] {
		b.objects[i] = b.byKey[manifest.KeyOf(object)]
	}
}

// update puts file in the place of live, with what the cluster would keep.
func (b *builder) update(live, file manifest.Object) {
	key := manifest.KeyOf(live)
	switch file := file.(type) {
	case *v1.Pod:
		if live.(*v1.Pod).Spec.NodeName != "" {
			b.warnf("%s is on a node already; the one in the files is ignored", key)
			return
		}
		// A pending pod cannot be changed, so ask what becomes of it if it is replaced.
		b.byKey[key] = file
		return
	case *v1.PersistentVolumeClaim, *v1.PersistentVolume:
		return
	case *v1.Node:
		keepOmitted(file, live.(*v1.Node))
	case *resourcev1.ResourceClaim:
		file.Status = live.(*resourcev1.ResourceClaim).Status
	case *policyv1.PodDisruptionBudget:
		if live := live.(*policyv1.PodDisruptionBudget); equality.Semantic.DeepEqual(file.Spec, live.Spec) {
			file.Status = live.Status
		}
	case *batchv1.Job:
		file.Status = live.(*batchv1.Job).Status
	}
	if replicas := manifest.Replicas(file); replicas != nil {
		*replicas = cmp.Or(*replicas, *manifest.Replicas(live))
	}
	// Other tools add labels and annotations, and applying leaves those alone.
	file.SetLabels(withDefaults(file.GetLabels(), live.GetLabels()))
	file.SetAnnotations(withDefaults(file.GetAnnotations(), live.GetAnnotations()))
	file.SetUID(live.GetUID())
	file.SetCreationTimestamp(live.GetCreationTimestamp())
	file.SetOwnerReferences(live.GetOwnerReferences())
	b.byKey[key], b.before[key] = file, live
}

// keepOmitted completes a node that is only a patch. One with a size of its own is whole.
func keepOmitted(file, live *v1.Node) {
	if len(file.Status.Allocatable) > 0 {
		return
	}
	file.Status, file.Spec.Unschedulable = live.Status, file.Spec.Unschedulable || live.Spec.Unschedulable
	if file.Spec.Taints == nil {
		file.Spec.Taints = live.Spec.Taints
	}
}

// warnOfNamesakes points out a manifest with no namespace that looks like an edit of a workload in another.
func (b *builder) warnOfNamesakes() {
	if len(b.Homeless) == 0 || b.Namespace != "" {
		return
	}
	namespaces := map[manifest.Key]string{}
	for _, object := range b.objects {
		if key := manifest.KeyOf(object); templateOf(object) != nil && !b.written.Has(key) {
			namespaces[manifest.Key{Kind: key.Kind, Name: key.Name}] = key.Namespace
		}
	}
	for _, object := range b.Homeless {
		key := manifest.KeyOf(object)
		if other := namespaces[manifest.Key{Kind: key.Kind, Name: key.Name}]; other != "" && b.written.Has(key) && b.before[key] == nil {
			b.warnf("%s names no namespace, and is planned as a new one; to edit the one in %s, add -n %s", key, other, other)
		}
	}
}

// warnOfEmptyNodes names the nodes that have no size, and patch none that has.
func (b *builder) warnOfEmptyNodes() {
	var empty []string
	for _, node := range b.Nodes {
		if len(node.Status.Allocatable) == 0 {
			empty = append(empty, node.Name)
		}
	}
	if len(empty) > 0 {
		b.warnf("status.allocatable: missing, so these nodes have room for no pod: %s", terminal.Some(empty, 3))
	}
}

func withDefaults[M ~map[K]V, K comparable, V any](given, defaults M) M {
	if len(defaults) == 0 {
		return given
	}
	merged := maps.Clone(defaults)
	maps.Copy(merged, given)
	return merged
}
