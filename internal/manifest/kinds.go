package manifest

import (
	"reflect"

	appsv1 "k8s.io/api/apps/v1"
	autoscalingv1 "k8s.io/api/autoscaling/v1"
	batchv1 "k8s.io/api/batch/v1"
	v1 "k8s.io/api/core/v1"
	nodev1 "k8s.io/api/node/v1"
	policyv1 "k8s.io/api/policy/v1"
	resourcev1 "k8s.io/api/resource/v1"
	schedulingv1 "k8s.io/api/scheduling/v1"
	schedulingv1beta1 "k8s.io/api/scheduling/v1beta1"
	storagev1 "k8s.io/api/storage/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
	appsdefaults "k8s.io/kubernetes/pkg/apis/apps/v1"
	batchdefaults "k8s.io/kubernetes/pkg/apis/batch/v1"
	coredefaults "k8s.io/kubernetes/pkg/apis/core/v1"
	resourcedefaults "k8s.io/kubernetes/pkg/apis/resource/v1"
	storagedefaults "k8s.io/kubernetes/pkg/apis/storage/v1"
	podgroupv1alpha1 "sigs.k8s.io/scheduler-plugins/apis/scheduling/v1alpha1"
)

// Kind is a kind of object that bears on scheduling.
type Kind struct {
	schema.GroupVersionKind
	// Resource is its name in the API's paths.
	Resource   string
	Namespaced bool
	// FilesOnly is set if a cluster's own objects of the kind do not change a plan.
	FilesOnly bool
	goType    reflect.Type
}

// Kinds lists what Load reads.
var Kinds = []Kind{
	clusterKind[v1.Node](v1.SchemeGroupVersion, "nodes"),
	namespacedKind[v1.Pod](v1.SchemeGroupVersion, "pods"),
	clusterKind[v1.Namespace](v1.SchemeGroupVersion, "namespaces"),
	namespacedKind[v1.Service](v1.SchemeGroupVersion, "services"),
	namespacedKind[v1.ReplicationController](v1.SchemeGroupVersion, "replicationcontrollers"),
	namespacedKind[v1.LimitRange](v1.SchemeGroupVersion, "limitranges"),
	namespacedKind[v1.ResourceQuota](v1.SchemeGroupVersion, "resourcequotas"),
	clusterKind[v1.PersistentVolume](v1.SchemeGroupVersion, "persistentvolumes"),
	namespacedKind[v1.PersistentVolumeClaim](v1.SchemeGroupVersion, "persistentvolumeclaims"),
	namespacedKind[appsv1.Deployment](appsv1.SchemeGroupVersion, "deployments"),
	namespacedKind[appsv1.ReplicaSet](appsv1.SchemeGroupVersion, "replicasets"),
	namespacedKind[appsv1.StatefulSet](appsv1.SchemeGroupVersion, "statefulsets"),
	namespacedKind[appsv1.DaemonSet](appsv1.SchemeGroupVersion, "daemonsets"),
	namespacedKind[batchv1.Job](batchv1.SchemeGroupVersion, "jobs"),
	filesOnly(namespacedKind[batchv1.CronJob](batchv1.SchemeGroupVersion, "cronjobs")),
	filesOnly(namespacedKind[autoscalingv1.HorizontalPodAutoscaler](autoscalingv1.SchemeGroupVersion, "horizontalpodautoscalers")),
	namespacedKind[policyv1.PodDisruptionBudget](policyv1.SchemeGroupVersion, "poddisruptionbudgets"),
	clusterKind[schedulingv1.PriorityClass](schedulingv1.SchemeGroupVersion, "priorityclasses"),
	clusterKind[nodev1.RuntimeClass](nodev1.SchemeGroupVersion, "runtimeclasses"),
	clusterKind[storagev1.StorageClass](storagev1.SchemeGroupVersion, "storageclasses"),
	clusterKind[storagev1.CSINode](storagev1.SchemeGroupVersion, "csinodes"),
	clusterKind[storagev1.CSIDriver](storagev1.SchemeGroupVersion, "csidrivers"),
	namespacedKind[storagev1.CSIStorageCapacity](storagev1.SchemeGroupVersion, "csistoragecapacities"),
	clusterKind[storagev1.VolumeAttachment](storagev1.SchemeGroupVersion, "volumeattachments"),
	clusterKind[resourcev1.DeviceClass](resourcev1.SchemeGroupVersion, "deviceclasses"),
	clusterKind[resourcev1.ResourceSlice](resourcev1.SchemeGroupVersion, "resourceslices"),
	namespacedKind[resourcev1.ResourceClaim](resourcev1.SchemeGroupVersion, "resourceclaims"),
	namespacedKind[resourcev1.ResourceClaimTemplate](resourcev1.SchemeGroupVersion, "resourceclaimtemplates"),
	clusterKind[resourcev1.DeviceTaintRule](resourcev1.SchemeGroupVersion, "devicetaintrules"),
	namespacedKind[schedulingv1beta1.PodGroup](schedulingv1beta1.SchemeGroupVersion, "podgroups"),
	namespacedKind[podgroupv1alpha1.PodGroup](podgroupv1alpha1.SchemeGroupVersion, "podgroups"),
}

func clusterKind[T any](version schema.GroupVersion, resource string) Kind {
	goType := reflect.TypeFor[T]()
	return Kind{GroupVersionKind: version.WithKind(goType.Name()), Resource: resource, goType: goType}
}

func namespacedKind[T any](version schema.GroupVersion, resource string) Kind {
	kind := clusterKind[T](version, resource)
	kind.Namespaced = true
	return kind
}

func filesOnly(kind Kind) Kind {
	kind.FilesOnly = true
	return kind
}

// isReadInPart holds for autoscalers, of which a plan needs only what all versions share.
func (k Kind) isReadInPart() bool { return k.Group == autoscalingv1.GroupName }

// New returns an empty object of the kind.
func (k Kind) New() Object { return reflect.New(k.goType).Interface().(Object) }

// Key identifies an object.
type Key struct{ Kind, Namespace, Name string }

// NativeGroupKind tells upstream's own PodGroups from those of scheduler-plugins, in a Key.
const NativeGroupKind = "PodGroup.scheduling.k8s.io"

// KeyOf returns object's key.
func KeyOf(object Object) Key {
	if _, native := object.(*schedulingv1beta1.PodGroup); native {
		return Key{NativeGroupKind, object.GetNamespace(), object.GetName()}
	}
	return Key{reflect.TypeOf(object).Elem().Name(), object.GetNamespace(), object.GetName()}
}

func (k Key) String() string {
	if k.Namespace == "" {
		return k.Kind + " " + k.Name
	}
	return k.Kind + " " + k.Namespace + "/" + k.Name
}

// defaults holds the API server's defaulting functions.
var defaults = runtime.NewScheme()

func init() {
	builder := runtime.NewSchemeBuilder(coredefaults.RegisterDefaults, appsdefaults.RegisterDefaults,
		batchdefaults.RegisterDefaults, storagedefaults.RegisterDefaults, resourcedefaults.RegisterDefaults)
	utilruntime.Must(builder.AddToScheme(defaults))
}
