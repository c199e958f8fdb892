package cluster

import (
	"cmp"
	"maps"
	"slices"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/makespan-scheduler/makespan/internal/manifest"
)

// apply lays the files over the live objects, much as kubectl apply would.
func (b *builder) apply() {
	b.byKey = make(map[manifest.Key]manifest.Object, len(b.Live)+len(b.Files))
	b.applied, b.rolled = sets.New[manifest.Key](), sets.New[manifest.Key]()
	for _, object := range b.Live {
		b.byKey[manifest.KeyOf(object)] = object
	}
	b.objects = slices.Clone(b.Live)
	for _, object := range b.Files {
		key := manifest.KeyOf(object)
		if live := b.byKey[key]; live != nil {
			b.update(live, object)
		} else {
			b.byKey[key], b.objects = object, append(b.objects, object)
		}
		if _, isPod := object.(*v1.Pod); !isPod {
			b.applied.Insert(key)
		}
	}
	for i, object := range b.Live {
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
		if len(file.Status.Allocatable) == 0 {
			file.Status = live.(*v1.Node).Status
		}
	case *batchv1.Job:
		file.Status = live.(*batchv1.Job).Status
	case *appsv1.ReplicaSet:
		file.Spec.Replicas = cmp.Or(file.Spec.Replicas, live.(*appsv1.ReplicaSet).Spec.Replicas)
	case *appsv1.Deployment:
		old := &live.(*appsv1.Deployment).Spec
		file.Spec.Replicas = cmp.Or(file.Spec.Replicas, old.Replicas)
		if !file.Spec.Paused && !isSameTemplate(&old.Template, &file.Spec.Template) {
			b.rolled.Insert(key)
		}
	case *appsv1.StatefulSet:
		old := &live.(*appsv1.StatefulSet).Spec
		file.Spec.Replicas = cmp.Or(file.Spec.Replicas, old.Replicas)
		if file.Spec.UpdateStrategy.Type != appsv1.OnDeleteStatefulSetStrategyType && !isSameTemplate(&old.Template, &file.Spec.Template) {
			b.rolled.Insert(key)
		}
	}
	// Other tools add labels, and applying leaves those alone.
	merged := map[string]string{}
	maps.Copy(merged, live.GetLabels())
	maps.Copy(merged, file.GetLabels())
	file.SetLabels(merged)
	file.SetUID(live.GetUID())
	file.SetOwnerReferences(live.GetOwnerReferences())
	b.byKey[key] = file
}

// isSameTemplate overlooks labels and annotations that only the live template has,
// such as those of a ReplicaSet or of kubectl rollout restart.
func isSameTemplate(live, file *v1.PodTemplateSpec) bool {
	return equality.Semantic.DeepDerivative(file.ObjectMeta, live.ObjectMeta) && equality.Semantic.DeepEqual(file.Spec, live.Spec)
}
