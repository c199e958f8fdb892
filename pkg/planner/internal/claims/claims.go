// Package claims turns the devices and volumes that pods claim into things to count.
//
// A claim asks for some items of a selection: the devices or volumes that upstream's
// own matching finds for it. Selections become stocks, which the planner treats as it
// does any resource. A plan fixes only each pod's node, and the pod's own cycle picks
// its items, so a finished plan is replayed as those cycles would run it.
package claims

import (
	"fmt"
	"slices"
	"strings"

	v1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	"k8s.io/apimachinery/pkg/util/sets"
	fwk "k8s.io/kube-scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework"
	"k8s.io/kubernetes/pkg/scheduler/framework/plugins/names"

	"github.com/makespan-scheduler/makespan/pkg/internal/claim"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// Claimant is a pending pod, or the template of Count expected ones.
type Claimant struct {
	*v1.Pod
	Count    int
	Expected bool
	// Templates make the device claims of expected pods.
	Templates []*resourcev1.ResourceClaimTemplate
}

// Demand is what a pod claims.
type Demand struct {
	// Bare is the pod without the claims that Key describes. Two pods may swap places
	// if both are alike.
	Bare *v1.Pod
	Key  string
	// Asked is the pod to ask the filters about. It lacks the device claims that are
	// counted here, and the claims that do not exist yet.
	Asked *v1.Pod
	// Nodes, once counted, can serve the volumes that Asked lacks. It is nil for all nodes.
	Nodes *model.NodeSet
	// Uncounted, if not empty, says why the pod must take the ordinary path.
	Uncounted string
	// Leads has the shared claims that this pod brings to its node, and Follows those
	// that another pod does.
	Leads, Follows []string

	wants []want
	// attaches has the volumes that no other pod of the batch uses.
	attaches []attachment
}

// want is some items of a selection.
type want struct {
	*selection
	count int64
	// claim is set for a volume, and unborn if that claim does not exist yet.
	claim  *v1.PersistentVolumeClaim
	unborn bool
	// shared is set if other pods follow this one to the items.
	shared bool
}

// Inventory is the claims of one batch, and what a snapshot has for them.
type Inventory struct {
	profile framework.Framework
	nodes   []fwk.NodeInfo
	filters sets.Set[string]
	// users counts the pods that name each claim, and led has those that have a leader.
	users map[string]int
	led   sets.Set[string]

	selections []*selection
	byKey      map[string]*selection
	items      []item
	devices    *deviceShelf
	volumes    *volumeShelf

	// Stocks is set by Count.
	Stocks []*Stock
}

// Has reports whether a pod has a claim of any kind.
func Has(profile framework.Framework, pod *v1.Pod) bool {
	for range claim.Volumes(pod) {
		return true
	}
	return claim.HasDevices(profile, pod)
}

// Read returns the demand of each claimant. Of the pods that share a claim, the one
// that comes earliest leads.
func Read(profile framework.Framework, nodes []fwk.NodeInfo, claimants []Claimant) (*Inventory, []*Demand) {
	inv := &Inventory{profile: profile, nodes: nodes, filters: sets.New[string](), users: map[string]int{}, led: sets.New[string](), byKey: map[string]*selection{}}
	if len(claimants) == 0 {
		return inv, nil
	}
	for _, plugin := range profile.ListPlugins().Filter.Enabled {
		inv.filters.Insert(plugin.Name)
	}
	for _, pod := range claimants {
		for name := range inv.namesOf(pod) {
			inv.users[name] += pod.Count
		}
	}
	demands := make([]*Demand, len(claimants))
	for i, pod := range claimants {
		d := &Demand{Bare: new(*pod.Pod), Asked: new(*pod.Pod)}
		if inv.filters.Has(names.DynamicResources) && profile.SharedDRAManager() != nil {
			inv.readDevices(d, pod)
		}
		inv.readVolumes(d, pod)
		d.Key, demands[i] = d.key(), d
	}
	return inv, demands
}

func deviceName(c *resourcev1.ResourceClaim) string {
	return "ResourceClaim " + c.Namespace + "/" + c.Name
}

func volumeName(namespace, name string) string {
	return "PersistentVolumeClaim " + namespace + "/" + name
}

// namesOf returns the claims of a pod that others could name too.
func (inv *Inventory) namesOf(pod Claimant) sets.Set[string] {
	named := sets.New[string]()
	for i := range pod.Spec.ResourceClaims {
		if c := claim.DeviceClaim(inv.profile, pod.Pod, &pod.Spec.ResourceClaims[i]); c != nil {
			named.Insert(deviceName(c))
		}
	}
	for v, name := range claim.Volumes(pod.Pod) {
		if v.Ephemeral == nil {
			named.Insert(volumeName(pod.Namespace, name))
		}
	}
	return named
}

// take records that a pod uses a claim which has no items yet, and reports whether the
// pod is the one to get them. All pods that share such a claim go to one node.
func (inv *Inventory) take(d *Demand, pod Claimant, name string) (gets bool) {
	switch {
	case inv.users[name] <= 1:
		return true
	case inv.led.Has(name) && pod.Spec.Affinity != nil && pod.Spec.Affinity.PodAffinity != nil && len(pod.Spec.Affinity.PodAffinity.RequiredDuringSchedulingIgnoredDuringExecution) > 0:
		// The model lets a pod found a domain for all that it must join, or for none.
		d.leave("it has both a pod affinity and the shared %s", name)
		return false
	case inv.led.Has(name):
		d.Follows = append(d.Follows, name)
		return false
	case pod.Count > 1:
		d.leave("its pods share the %s, which none of them has brought to a node", name)
		return false
	}
	inv.led.Insert(name)
	d.Leads = append(d.Leads, name)
	return true
}

func (d *Demand) leave(format string, args ...any) {
	if d.Uncounted == "" {
		d.Uncounted = fmt.Sprintf(format, args...)
	}
}

func (d *Demand) key() string {
	var parts []string
	for _, w := range d.wants {
		parts = append(parts, fmt.Sprint(w.number, "×", w.count, w.unborn))
	}
	slices.Sort(parts)
	return fmt.Sprintf("%s %q %q %q", strings.Join(parts, ","), d.Leads, d.Follows, d.Uncounted)
}
