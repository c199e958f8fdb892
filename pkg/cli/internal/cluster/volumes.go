package cluster

import (
	"cmp"
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	storagev1 "k8s.io/api/storage/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/component-helpers/storage/volume"
	storageutil "k8s.io/kubernetes/pkg/apis/storage/util"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/internal/manifest"
	"github.com/makespan-scheduler/makespan/pkg/cli/internal/terminal"
	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
	"github.com/makespan-scheduler/makespan/pkg/planner"
)

// binder does what the volume controller and the provisioners do before a pod is scheduled.
type binder struct {
	*builder
	// free is the volumes that no claim is bound to, by class.
	free map[string][]*v1.PersistentVolume
	// provisioned is the classes that have made a volume without knowing its node.
	provisioned sets.Set[string]
	classes     []string
}

// settleVolumes binds the claims that do not wait for a node, and holds the pods with one that nothing will bind.
func (b *builder) settleVolumes() {
	v := binder{builder: b, free: map[string][]*v1.PersistentVolume{}, provisioned: sets.New[string]()}
	classes := manifest.All[*storagev1.StorageClass](b.objects)
	for _, class := range classes {
		v.classes = append(v.classes, class.Name)
	}
	defaultClass := defaultOf(classes)
	for _, c := range manifest.All[*v1.PersistentVolumeClaim](b.objects) {
		v.settle(c, defaultClass)
	}
	for _, pv := range manifest.All[*v1.PersistentVolume](b.objects) {
		if pv.Status.Phase == v1.VolumePending {
			pv.Status.Phase = v1.VolumeAvailable
		}
		if class := volume.GetPersistentVolumeClass(pv); pv.Status.Phase == v1.VolumeAvailable {
			v.free[class] = append(v.free[class], pv)
		}
	}
	b.Batch.Pods = slices.DeleteFunc(b.Batch.Pods, func(pod planner.Pod) bool {
		for _, name := range claim.Volumes(pod.Pod) {
			c, found := b.byKey[manifest.Key{Kind: "PersistentVolumeClaim", Namespace: pod.Namespace, Name: name}].(*v1.PersistentVolumeClaim)
			if !found || c.Spec.VolumeName != "" {
				continue
			}
			if obstacle := v.bind(c); obstacle != "" {
				b.Held = append(b.Held, Held{Pod: pod.Pod, Reason: obstacle})
				return true
			}
		}
		return false
	})
	if len(v.provisioned) > 0 {
		b.warnf("StorageClass %s makes volumes before their pods have nodes; the plan assumes that they can be reached from any node that the class allows",
			terminal.Some(sets.List(v.provisioned), 3))
	}
}

// settle gives a claim the default class, or binds it to the volume that it names.
func (v binder) settle(c *v1.PersistentVolumeClaim, defaultClass *string) {
	if c.Spec.VolumeName == "" {
		if !volume.PersistentVolumeClaimHasClass(c) {
			c.Spec.StorageClassName = defaultClass
		}
		return
	}
	target, ok := v.byKey[manifest.Key{Kind: "PersistentVolume", Name: c.Spec.VolumeName}].(*v1.PersistentVolume)
	if ok && c.CreationTimestamp.IsZero() {
		if owner := target.Spec.ClaimRef; owner == nil || owner.Namespace == c.Namespace && owner.Name == c.Name {
			tie(c, target)
		}
	}
}

func tie(c *v1.PersistentVolumeClaim, pv *v1.PersistentVolume) {
	pv.Spec.ClaimRef = cmp.Or(pv.Spec.ClaimRef, &v1.ObjectReference{Namespace: c.Namespace, Name: c.Name})
	c.Spec.VolumeName = pv.Name
	metav1.SetMetaDataAnnotation(&c.ObjectMeta, volume.AnnBindCompleted, "yes")
}

// bind finds or makes the volume of an unbound claim, unless that is the scheduler's
// to do. It returns what keeps it from that, in words that do not depend on the claim's name.
func (v binder) bind(c *v1.PersistentVolumeClaim) (obstacle string) {
	name := volume.GetPersistentVolumeClaimClass(c)
	class, _ := v.byKey[manifest.Key{Kind: "StorageClass", Name: name}].(*storagev1.StorageClass)
	isNew := !v.storedClaims.Has(c)
	if isNew {
		if refusal := v.admission.checkClaimLimits(c); refusal != "" {
			return refusal
		}
	}
	if class != nil && ptr.Deref(class.VolumeBindingMode, "") == storagev1.VolumeBindingWaitForFirstConsumer {
		return ""
	}
	if isNew && v.bindToFree(c, name) {
		return ""
	}
	switch {
	case class == nil:
		return v.sayMissingClass(c, name)
	case !isNew:
		// The cluster has had its chance, and upstream's filter says so.
		return ""
	case class.Provisioner == volume.NotSupportedProvisioner:
		return fmt.Sprintf("no free PersistentVolume matches its volume claim, and StorageClass %s makes none", name)
	}
	v.provision(c, class)
	return ""
}

func (v binder) bindToFree(c *v1.PersistentVolumeClaim, class string) bool {
	// Upstream's controller sorts out the access modes before it calls this.
	candidates := slices.DeleteFunc(slices.Clone(v.free[class]), func(pv *v1.PersistentVolume) bool { return !volume.CheckAccessModes(c, pv) })
	match, err := volume.FindMatchingVolume(c, candidates, nil, nil, false, true)
	if match == nil || err != nil {
		return false
	}
	tie(c, match)
	v.free[class] = slices.DeleteFunc(v.free[class], func(pv *v1.PersistentVolume) bool { return pv == match })
	return true
}

func (v binder) provision(c *v1.PersistentVolumeClaim, class *storagev1.StorageClass) {
	pv := &v1.PersistentVolume{
		ObjectMeta: metav1.ObjectMeta{Name: "pvc-" + string(c.UID)},
		Spec:       v1.PersistentVolumeSpec{StorageClassName: class.Name, Capacity: c.Spec.Resources.Requests, AccessModes: c.Spec.AccessModes},
		Status:     v1.PersistentVolumeStatus{Phase: v1.VolumeBound},
	}
	pv.Spec.CSI = &v1.CSIPersistentVolumeSource{Driver: class.Provisioner, VolumeHandle: pv.Name}
	var allowed v1.NodeSelector
	for _, topology := range class.AllowedTopologies {
		var term v1.NodeSelectorTerm
		for _, label := range topology.MatchLabelExpressions {
			term.MatchExpressions = append(term.MatchExpressions, v1.NodeSelectorRequirement{Key: label.Key, Operator: v1.NodeSelectorOpIn, Values: label.Values})
		}
		allowed.NodeSelectorTerms = append(allowed.NodeSelectorTerms, term)
		pv.Spec.NodeAffinity = &v1.VolumeNodeAffinity{Required: &allowed}
	}
	tie(c, pv)
	v.add(pv)
	v.provisioned.Insert(class.Name)
}

func (v binder) sayMissingClass(c *v1.PersistentVolumeClaim, name string) string {
	where, remedy := "the input", "add the output of kubectl get storageclasses -o yaml with -f"
	if len(v.Live) > 0 {
		where, remedy = "the cluster", "add one with -f"
	}
	if len(v.classes) > 0 {
		remedy = "add it with -f, or set storageClassName to one of: " + terminal.Some(v.classes, 3)
	}
	switch {
	case name != "":
		return fmt.Sprintf("its volume claim needs StorageClass %s, which is not in %s; %s", name, where, remedy)
	case volume.PersistentVolumeClaimHasClass(c):
		return fmt.Sprintf("its volume claim asks for no StorageClass, and no free PersistentVolume in %s matches it; add one with -f", where)
	}
	return fmt.Sprintf("its volume claim needs a default StorageClass, which is not in %s; %s", where, remedy)
}

// defaultOf is the newest class that is marked as the default, if any is.
func defaultOf(classes []*storagev1.StorageClass) *string {
	var newest *storagev1.StorageClass
	for _, class := range classes {
		if storageutil.IsDefaultAnnotation(class.ObjectMeta) && (newest == nil || newest.CreationTimestamp.Before(&class.CreationTimestamp)) {
			newest = class
		}
	}
	if newest == nil {
		return nil
	}
	return &newest.Name
}
