package claims

import (
	"cmp"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/sets"
	utilfeature "k8s.io/apiserver/pkg/util/feature"
	"k8s.io/component-helpers/storage/volume"
	"k8s.io/kubernetes/pkg/features"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
)

// volumeShelf asks upstream's matching about the volumes that exist. It writes nothing.
type volumeShelf struct {
	*Inventory
	// free has the volumes that no claim has, by class, and kept the claims that a volume names.
	free map[string][]*v1.PersistentVolume
	kept sets.Set[string]

	// The rest is filled in by match. numbers has each volume's item.
	numbers map[*v1.PersistentVolume]int32
	reach   map[string][]int32
	byLabel map[string]map[string][]int32
	// near has the volumes of a class that each node can reach.
	near map[string]map[int32][]*v1.PersistentVolume
	// assumed has the volumes of pods that have a node and are not bound to them yet.
	assumed map[string]*v1.PersistentVolume
}

func (inv *Inventory) volumeShelf() *volumeShelf {
	if inv.volumes != nil {
		return inv.volumes
	}
	s := &volumeShelf{
		Inventory: inv, free: map[string][]*v1.PersistentVolume{}, kept: sets.New[string](), numbers: map[*v1.PersistentVolume]int32{},
		reach: map[string][]int32{}, byLabel: map[string]map[string][]int32{}, near: map[string]map[int32][]*v1.PersistentVolume{}, assumed: map[string]*v1.PersistentVolume{},
	}
	// A lister has no way to fail.
	all, _ := inv.profile.SharedInformerFactory().Core().V1().PersistentVolumes().Lister().List(labels.Everything())
	for _, pv := range all {
		if owner := pv.Spec.ClaimRef; owner == nil {
			s.free[volume.GetPersistentVolumeClass(pv)] = append(s.free[volume.GetPersistentVolumeClass(pv)], pv)
		} else if pv.Status.Phase != v1.VolumeReleased {
			s.kept.Insert(volumeName(owner.Namespace, owner.Name))
		}
	}
	inv.volumes = s
	return s
}

func (s *volumeShelf) isKeptFor(c *v1.PersistentVolumeClaim) bool {
	return s.kept.Has(volumeName(c.Namespace, c.Name))
}

// match sets the items of a selection.
func (s *volumeShelf) match(of *selection) {
	class := of.volume.class.Name
	s.survey(class)
	for _, pv := range s.free[class] {
		if it, reached := s.numbers[pv]; reached && s.choose(of.volume.like, []*v1.PersistentVolume{pv}, s.items[it].nodes[0], nil) != nil {
			of.items.Insert(it)
		}
	}
}

func (s *volumeShelf) choose(c *v1.PersistentVolumeClaim, among []*v1.PersistentVolume, n int32, taken map[string]*v1.PersistentVolume) *v1.PersistentVolume {
	// After an error the filters refuse the pod too.
	pv, _ := volume.FindMatchingVolume(c, among, s.nodes[n].Node(), taken, true, utilfeature.DefaultFeatureGate.Enabled(features.VolumeAttributesClass))
	return pv
}

// survey makes items of the volumes of a class, once.
func (s *volumeShelf) survey(class string) {
	if s.near[class] != nil || len(s.free[class]) == 0 {
		return
	}
	s.near[class] = map[int32][]*v1.PersistentVolume{}
	slices.SortFunc(s.free[class], func(a, b *v1.PersistentVolume) int { return cmp.Compare(a.Name, b.Name) })
	for _, pv := range s.free[class] {
		nodes := s.nodesOf(pv)
		if len(nodes) > 0 {
			s.numbers[pv] = s.addItem(item{nodes, 1, 1})
		}
		for _, n := range nodes {
			s.near[class][n] = append(s.near[class][n], pv)
		}
	}
	// Upstream's binder has set volumes aside for the pods on their way to a node, and no lister shows that.
	for n, near := range s.near[class] {
		for _, pod := range s.nodes[n].GetPods() {
			for _, name := range claim.Volumes(pod.GetPod()) {
				c := claim.VolumeClaim(s.profile, pod.GetPod().Namespace, name)
				if c == nil || s.awaitsConsumer(c) == nil {
					continue
				}
				if pv := s.choose(c, near, n, s.assumed); pv != nil {
					s.assumed[pv.Name], s.items[s.numbers[pv]].free = pv, 0
					s.kept.Insert(volumeName(c.Namespace, c.Name))
				}
			}
		}
	}
}

// nodesOf returns the nodes that can reach a volume, in rising order.
func (s *volumeShelf) nodesOf(pv *v1.PersistentVolume) []int32 {
	key := pv.Spec.NodeAffinity.String()
	nodes, known := s.reach[key]
	if !known {
		nodes = slices.DeleteFunc(s.candidates(pv.Spec.NodeAffinity), func(n int32) bool { return volume.CheckNodeAffinity(pv, s.nodes[n].Node().Labels) != nil })
		s.reach[key] = nodes
	}
	return nodes
}

// candidates spares a pass over all nodes for each local volume.
func (s *volumeShelf) candidates(affinity *v1.VolumeNodeAffinity) (nodes []int32) {
	if affinity == nil || affinity.Required == nil {
		return s.everyNode()
	}
	for _, term := range affinity.Required.NodeSelectorTerms {
		at := slices.IndexFunc(term.MatchExpressions, func(r v1.NodeSelectorRequirement) bool { return r.Operator == v1.NodeSelectorOpIn })
		if at < 0 {
			return s.everyNode()
		}
		for _, value := range term.MatchExpressions[at].Values {
			nodes = append(nodes, s.labelled(term.MatchExpressions[at].Key)[value]...)
		}
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

func (s *volumeShelf) everyNode() []int32 {
	nodes := make([]int32, len(s.nodes))
	for n := range nodes {
		nodes[n] = int32(n)
	}
	return nodes
}

func (s *volumeShelf) labelled(key string) map[string][]int32 {
	if s.byLabel[key] == nil {
		s.byLabel[key] = map[string][]int32{}
		for n, node := range s.nodes {
			if value, ok := node.Node().Labels[key]; ok {
				s.byLabel[key][value] = append(s.byLabel[key][value], int32(n))
			}
		}
	}
	return s.byLabel[key]
}

// replay binds a pod's claims on a node as upstream does, the smallest before the
// others, and reports whether each got a volume.
func (s *volumeShelf) replay(d *Demand, n int32, taken map[string]*v1.PersistentVolume) bool {
	wants := slices.DeleteFunc(slices.Clone(d.wants), func(w want) bool { return w.volume == nil })
	slices.SortStableFunc(wants, func(a, b want) int {
		return a.claim.Spec.Resources.Requests.Storage().Cmp(*b.claim.Spec.Resources.Requests.Storage())
	})
	for _, w := range wants {
		if pv := s.choose(w.claim, s.near[w.volume.class.Name][n], n, taken); pv != nil {
			taken[pv.Name] = pv
		} else if !w.volume.provisions(s.nodes[n].Node()) {
			return false
		}
	}
	return true
}
