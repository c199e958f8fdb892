package claims

import (
	"fmt"
	"slices"

	v1 "k8s.io/api/core/v1"
	storagev1 "k8s.io/api/storage/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/component-helpers/storage/volume"
	corev1 "k8s.io/kubernetes/pkg/apis/core/v1"
	v1helper "k8s.io/kubernetes/pkg/apis/core/v1/helper"
	storageutil "k8s.io/kubernetes/pkg/apis/storage/util"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"
	"k8s.io/utils/ptr"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// volumeSelection is the volumes that exist and could be bound to a claim.
type volumeSelection struct {
	like  *v1.PersistentVolumeClaim
	class *storagev1.StorageClass
}

// readVolumes counts the claims that wait for their first consumer. The others stay
// with the pod, and the filters say where they tie it or why they cannot be served.
func (inv *Inventory) readVolumes(d *Demand, pod Claimant) {
	drop := func(from *v1.Pod, v *v1.Volume) {
		from.Spec.Volumes = slices.DeleteFunc(slices.Clone(from.Spec.Volumes), func(other v1.Volume) bool { return other.Name == v.Name })
	}
	seen := map[string]bool{}
	for v, name := range claim.Volumes(pod.Pod) {
		c, unborn := claim.VolumeClaim(inv.profile, pod.Namespace, name), pod.Expected && v.Ephemeral != nil && v.Ephemeral.VolumeClaimTemplate != nil
		if unborn {
			c = inv.unbornClaim(pod.Namespace, name, v.Ephemeral.VolumeClaimTemplate)
			drop(d.Asked, v)
		}
		if c == nil || seen[name] {
			continue
		}
		seen[name] = true
		shared := inv.users[volumeName(pod.Namespace, name)] > 1
		if attached, ok := inv.attachmentOf(c); ok && !shared {
			d.attaches = append(d.attaches, attached)
		}
		class := inv.awaitsConsumer(c)
		if class == nil {
			if unborn {
				d.leave("its volume will be bound before it has a node")
			}
			continue
		}
		if !shared {
			drop(d.Bare, v)
		}
		if inv.take(d, pod, volumeName(pod.Namespace, name)) {
			d.wants = append(d.wants, want{selection: inv.volumeSelection(c, class), count: 1, claim: c, unborn: unborn, shared: shared})
		}
	}
}

// unbornClaim is the claim that a template will make, as admission would leave it.
func (inv *Inventory) unbornClaim(namespace, name string, template *v1.PersistentVolumeClaimTemplate) *v1.PersistentVolumeClaim {
	c := &v1.PersistentVolumeClaim{ObjectMeta: *template.ObjectMeta.DeepCopy(), Spec: *template.Spec.DeepCopy()}
	c.Namespace, c.Name = namespace, name
	corev1.SetObjectDefaults_PersistentVolumeClaim(c)
	if volume.PersistentVolumeClaimHasClass(c) {
		return c
	}
	// A lister has no way to fail.
	classes, _ := inv.profile.SharedInformerFactory().Storage().V1().StorageClasses().Lister().List(labels.Everything())
	var newest *storagev1.StorageClass
	for _, class := range classes {
		if storageutil.IsDefaultAnnotation(class.ObjectMeta) && (newest == nil || newest.CreationTimestamp.Before(&class.CreationTimestamp)) {
			newest, c.Spec.StorageClassName = class, &class.Name
		}
	}
	return c
}

// awaitsConsumer returns the class of a claim whose volume is still to be chosen with its pod's node, or nil.
func (inv *Inventory) awaitsConsumer(c *v1.PersistentVolumeClaim) *storagev1.StorageClass {
	if _, selected := c.Annotations[volume.AnnSelectedNode]; selected || c.Spec.VolumeName != "" || c.DeletionTimestamp != nil || !inv.filters.Has(names.VolumeBinding) {
		return nil
	}
	class, err := inv.profile.SharedInformerFactory().Storage().V1().StorageClasses().Lister().Get(volume.GetPersistentVolumeClaimClass(c))
	if err != nil || ptr.Deref(class.VolumeBindingMode, "") != storagev1.VolumeBindingWaitForFirstConsumer || inv.volumeShelf().isKeptFor(c) {
		return nil
	}
	return class
}

func (inv *Inventory) volumeSelection(c *v1.PersistentVolumeClaim, class *storagev1.StorageClass) *selection {
	spec := c.Spec
	spec.DataSource, spec.DataSourceRef, spec.StorageClassName = nil, nil, &class.Name
	// The generated encoder has no way to fail.
	key, _ := spec.Marshal()
	return inv.selection("volume "+string(key), func() *selection {
		name := fmt.Sprintf("volumes of class %s with %s", class.Name, spec.Resources.Requests.Storage())
		return &selection{name: name, volume: &volumeSelection{&v1.PersistentVolumeClaim{Spec: spec}, class}}
	})
}

// provisions reports whether the class makes a volume for a pod on a node. The filters
// know whether it has the capacity, which upstream does not count down.
func (s *volumeSelection) provisions(node *v1.Node) bool {
	return s.class.Provisioner != "" && s.class.Provisioner != volume.NotSupportedProvisioner &&
		v1helper.MatchTopologySelectorTerms(s.class.AllowedTopologies, node.Labels)
}

// matchVolumes finds the items of each selection of volumes, and the nodes of the claims that are unborn.
func (inv *Inventory) matchVolumes(demands []*Demand) {
	served := map[*selection]*model.NodeSet{}
	for _, s := range inv.selections {
		if s.volume != nil {
			inv.volumes.match(s)
			served[s] = inv.settleVolumes(s)
		}
	}
	for _, d := range demands {
		for _, w := range d.wants {
			if w.unborn && d.Nodes == nil {
				d.Nodes = served[w.selection]
			} else if w.unborn {
				d.Nodes = d.Nodes.Where(served[w.selection].Has)
			}
			if w.shared && inv.reachesFar(w.selection) {
				d.leave("it shares a claim whose volume can be reached from several nodes")
			}
		}
	}
}

// settleVolumes decides whether a selection needs counting, and returns the nodes that can serve it.
func (inv *Inventory) settleVolumes(s *selection) *model.NodeSet {
	served := model.NewNodeSet(len(inv.nodes))
	for n, node := range inv.nodes {
		served.Put(int32(n), s.volume.provisions(node.Node()))
	}
	provisioned := served.Len()
	for it := range s.items {
		for _, n := range inv.items[it].nodes {
			served.Put(n, true)
		}
	}
	if s.unlimited = served.Len() == provisioned; !s.unlimited && provisioned > 0 && s.claims > 1 {
		s.uncounted = "its class has volumes on some nodes and provisions them on others"
	}
	if provisioned > 0 && s.items.Len() > 0 && s.claims > 1 && inv.tracksCapacity(s.volume.class.Provisioner) {
		s.uncounted = "its class has volumes, and provisions more only where its driver has the capacity"
	}
	return served
}

func (inv *Inventory) tracksCapacity(name string) bool {
	driver, err := inv.profile.SharedInformerFactory().Storage().V1().CSIDrivers().Lister().Get(name)
	return err == nil && ptr.Deref(driver.Spec.StorageCapacity, false)
}

func (inv *Inventory) reachesFar(s *selection) bool {
	for it := range s.items {
		if len(inv.items[it].nodes) > 1 {
			return true
		}
	}
	return false
}
