package manifest

import (
	"bytes"
	"slices"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"

	"github.com/makespan-scheduler/makespan/internal/document"
)

// sharedSpec is a pod's spec, decoded and checked, with the text that it came
// from. Copies of a pod tend to follow each other, and need neither again.
type sharedSpec struct {
	text []byte
	spec v1.PodSpec
}

// elidedSpec stands for the shared spec: an empty object, spaced as no tool writes one.
var elidedSpec = []byte("{\t \t}")

// peek reads d's header. If d is a pod with the shared spec, it returns d with that elided.
func (s *sharedSpec) peek(d document.Document) (document.Document, header, error) {
	var h header
	if before, after, found := bytes.Cut(d.JSON, s.text); found && len(s.text) > 0 && !bytes.Contains(d.JSON, elidedSpec) {
		short := d
		short.JSON = slices.Concat(before, elidedSpec, after)
		if short.Peek(&h) == nil && h.Kind == "Pod" && bytes.Equal(h.Spec, elidedSpec) {
			h.sharesSpec = true
			return short, h, nil
		}
		h = header{}
	}
	err := d.Peek(&h)
	return d, h, err
}

// decode returns the object in d, defaulted and checked.
func (r *reader) decode(d document.Document, h header, kind Kind, key Key) (Object, error) {
	object := kind.New()
	unknown, err := d.Decode(object)
	if err != nil {
		return nil, err
	}
	if kind.isReadInPart() {
		unknown = nil
	}
	at := r.at(d, key)
	for _, field := range unknown {
		// A newer Kubernetes is most likely to add to the status, which users do not write.
		if !strings.HasPrefix(field.Path, "status.") || field.Meant() != "" {
			at.warn(field.Pattern(), "%s; it is ignored", field)
		}
	}
	object.GetObjectKind().SetGroupVersionKind(kind.GroupVersionKind)
	object.SetNamespace(key.Namespace)
	object.SetName(key.Name)
	object.SetManagedFields(nil)
	setDefaults(object)
	pod, isPod := object.(*v1.Pod)
	if h.sharesSpec {
		pod.Spec = r.lastPod.spec
		return pod, checkPhase(pod)
	}
	before := r.warnings.total
	if err := check(object, at); err != nil {
		return nil, err
	}
	if isPod && len(unknown) == 0 && r.warnings.total == before {
		r.lastPod = sharedSpec{h.Spec, pod.Spec}
	}
	return object, nil
}

// setDefaults leaves replicas unset, which means one for a new workload and no
// change for one that exists. A claim gets no phase, so that one shows it to be from a cluster.
func setDefaults(object Object) {
	switch o := object.(type) {
	case *v1.Node:
		// Storage drops an empty list, after which the capacity stands in for it.
		if len(o.Status.Allocatable) == 0 {
			o.Status.Allocatable = nil
		}
	case *v1.PersistentVolumeClaim:
		defer func(given v1.PersistentVolumeClaimPhase) { o.Status.Phase = given }(o.Status.Phase)
	}
	if replicas := Replicas(object); replicas != nil {
		defer func(given *int32) { *replicas = given }(*replicas)
	}
	defaults.Default(object)
}

// Replicas returns the field spec.replicas of an object, or nil if its kind has none.
func Replicas(object Object) **int32 {
	switch o := object.(type) {
	case *appsv1.Deployment:
		return &o.Spec.Replicas
	case *appsv1.ReplicaSet:
		return &o.Spec.Replicas
	case *appsv1.StatefulSet:
		return &o.Spec.Replicas
	case *v1.ReplicationController:
		return &o.Spec.Replicas
	}
	return nil
}
