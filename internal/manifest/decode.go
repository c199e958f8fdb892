package manifest

import (
	"bytes"
	"encoding/json"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/makespan-scheduler/makespan/internal/document"
)

// sharedSpec is a pod's spec, decoded and checked, with the text that it came
// from. Copies of a pod tend to follow each other, and need neither again.
type sharedSpec struct {
	text []byte
	spec v1.PodSpec
}

// decode returns the object in d, defaulted and checked. spec is the text of its spec.
func (r *reader) decode(d document.Document, spec []byte, kind Kind, key Key) (Object, error) {
	object := kind.New()
	pod, isPod := object.(*v1.Pod)
	repeated := isPod && len(spec) > 0 && bytes.Equal(spec, r.lastPod.text)

	var unknown []document.UnknownField
	var err error
	if repeated {
		unknown, err = decodeAllButSpec(d, pod)
	} else {
		unknown, err = d.Decode(object)
	}
	if err != nil {
		return nil, err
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
	if repeated {
		pod.Spec = r.lastPod.spec
		return pod, checkPhase(pod)
	}

	setDefaults(object)
	before := r.warnings.total
	if err := check(object, at); err != nil {
		return nil, err
	}
	if isPod && len(unknown) == 0 && r.warnings.total == before {
		r.lastPod = sharedSpec{spec, pod.Spec}
	}
	return object, nil
}

func decodeAllButSpec(d document.Document, pod *v1.Pod) ([]document.UnknownField, error) {
	unknown, err := d.Decode(&struct {
		metav1.TypeMeta `json:",inline"`
		Metadata        *metav1.ObjectMeta `json:"metadata"`
		Spec            json.RawMessage    `json:"spec"`
		Status          *v1.PodStatus      `json:"status"`
	}{Metadata: &pod.ObjectMeta, Status: &pod.Status})
	defaults.Default(pod)
	return unknown, err
}

// setDefaults leaves replicas unset, which means one for a new workload and no
// change for one that exists.
func setDefaults(object Object) {
	replicas := new(*int32)
	switch o := object.(type) {
	case *v1.Node:
		// Storage drops an empty list, after which the capacity stands in for it.
		if len(o.Status.Allocatable) == 0 {
			o.Status.Allocatable = nil
		}
	case *appsv1.Deployment:
		replicas = &o.Spec.Replicas
	case *appsv1.ReplicaSet:
		replicas = &o.Spec.Replicas
	case *appsv1.StatefulSet:
		replicas = &o.Spec.Replicas
	}
	given := *replicas
	defaults.Default(object)
	*replicas = given
}
