package claims

import (
	"maps"
	"slices"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/sets"
	"k8s.io/component-helpers/storage/volume"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
)

// A node attaches a volume once, however many pods use it. So a stock counts only the
// volumes that one pod has to itself, and leaves out in-tree ones. That is never more
// than upstream counts, whose own filter checks the finished plan.

// attachment is a volume as a CSI driver knows it.
type attachment struct{ driver, handle string }

func (inv *Inventory) attachmentOf(c *v1.PersistentVolumeClaim) (a attachment, ok bool) {
	if !inv.filters.Has(names.NodeVolumeLimits) {
		return a, false
	}
	if c.Spec.VolumeName != "" {
		return inv.attachmentOfVolume(c.Spec.VolumeName)
	}
	class, err := inv.profile.SharedInformerFactory().Storage().V1().StorageClasses().Lister().Get(volume.GetPersistentVolumeClaimClass(c))
	if err != nil {
		return a, false
	}
	return attachment{class.Provisioner, volumeName(c.Namespace, c.Name)}, true
}

func (inv *Inventory) attachmentOfVolume(name string) (a attachment, ok bool) {
	pv, err := inv.profile.SharedInformerFactory().Core().V1().PersistentVolumes().Lister().Get(name)
	if err != nil || pv.Spec.CSI == nil {
		return a, false
	}
	return attachment{pv.Spec.CSI.Driver, pv.Spec.CSI.VolumeHandle}, true
}

// addAttachments adds a stock for each driver whose limit the batch could reach on some node.
func (inv *Inventory) addAttachments(demands []*Demand, counts []int) {
	wanted := map[string]int64{}
	for i, d := range demands {
		for _, a := range d.attaches {
			wanted[a.driver] += int64(counts[i])
		}
	}
	var attached []sets.Set[attachment]
	anywhere := sets.New[attachment]()
	for _, driver := range slices.Sorted(maps.Keys(wanted)) {
		limits := inv.limitsOf(driver)
		if len(limits) == 0 {
			continue
		}
		if attached == nil {
			attached = inv.attached(anywhere)
		}
		stock, binds := &Stock{Name: v1.ResourceName("attachments of " + driver), Capacity: make([]int64, len(inv.nodes)), Used: make([]int64, len(inv.nodes))}, false
		for n := range inv.nodes {
			limit, limited := limits[n]
			if stock.Capacity[n] = wanted[driver]; limited {
				stock.Capacity[n], stock.Used[n] = limit, countOf(driver, slices.Collect(maps.Keys(attached[n])), nil)
				binds = binds || limit-stock.Used[n] < wanted[driver]
			}
		}
		if stock.Request = func(d *Demand) int64 { return countOf(driver, d.attaches, anywhere) }; binds {
			inv.Stocks = append(inv.Stocks, stock)
		}
	}
}

func countOf(driver string, volumes []attachment, except sets.Set[attachment]) (count int64) {
	for _, a := range volumes {
		if a.driver == driver && !except.Has(a) {
			count++
		}
	}
	return count
}

func (inv *Inventory) limitsOf(driver string) map[int]int64 {
	limits := map[int]int64{}
	for n, node := range inv.nodes {
		info, err := inv.profile.SharedCSIManager().CSINodes().Get(node.Node().Name)
		for i := 0; err == nil && i < len(info.Spec.Drivers); i++ {
			if d := &info.Spec.Drivers[i]; d.Name == driver && d.Allocatable != nil && d.Allocatable.Count != nil {
				limits[n] = int64(*d.Allocatable.Count)
			}
		}
	}
	return limits
}

// attached returns the volumes on each node, and adds them all to anywhere.
func (inv *Inventory) attached(anywhere sets.Set[attachment]) []sets.Set[attachment] {
	attached, numbers := make([]sets.Set[attachment], len(inv.nodes)), map[string]int{}
	for n, node := range inv.nodes {
		attached[n], numbers[node.Node().Name] = sets.New[attachment](), n
		for _, pod := range node.GetPods() {
			for _, name := range claim.Volumes(pod.GetPod()) {
				if c := claim.VolumeClaim(inv.profile, pod.GetPod().Namespace, name); c != nil {
					if a, ok := inv.attachmentOf(c); ok {
						attached[n].Insert(a)
						anywhere.Insert(a)
					}
				}
			}
		}
	}
	// A lister has no way to fail.
	lingering, _ := inv.profile.SharedInformerFactory().Storage().V1().VolumeAttachments().Lister().List(labels.Everything())
	for _, record := range lingering {
		if n, known := numbers[record.Spec.NodeName]; known && record.Spec.Source.PersistentVolumeName != nil {
			if a, ok := inv.attachmentOfVolume(*record.Spec.Source.PersistentVolumeName); ok {
				attached[n].Insert(a)
				anywhere.Insert(a)
			}
		}
	}
	return attached
}
