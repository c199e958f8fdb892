package claims

import (
	"context"
	"slices"
	"strings"

	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// mostStocks bounds the resources that claims add to a problem.
const mostStocks = 24

// item is a device, a volume, or all that a device plugin has on a node.
type item struct {
	// nodes can use it. Only a volume may have more than one.
	nodes          []int32
	capacity, free int64
}

// selection is the items that some claims can be served from.
type selection struct {
	number int
	name   string
	// Either device or volume says what it selects.
	device *deviceSelection
	volume *volumeSelection
	items  sets.Set[int32]
	// unlimited is set if its claims need no stock. uncounted says why they cannot have one.
	unlimited bool
	uncounted string
	// claims is how many items the batch wants of it.
	claims int64
}

func (inv *Inventory) selection(key string, create func() *selection) *selection {
	if inv.byKey[key] == nil {
		s := create()
		s.number, s.items = len(inv.selections), sets.New[int32]()
		inv.byKey[key], inv.selections = s, append(inv.selections, s)
	}
	return inv.byKey[key]
}

func (inv *Inventory) addItem(it item) int32 {
	inv.items = append(inv.items, it)
	return int32(len(inv.items) - 1)
}

// Stock is something that claims use up.
type Stock struct {
	Name v1.ResourceName
	// Capacity and Used have an entry for each node or, if Topology is set, for each of its domains.
	Capacity, Used []int64
	Topology       *model.Topology
	// Request is how much of it a pod takes.
	Request func(*Demand) int64
	// Devices is set unless it is about volumes, and Packed if it is one of the packed resources.
	Devices, Packed bool
}

// Count finds what the cluster has for the demands, which stand for counts[i] pods each.
// It sets Stocks, and the demands' Nodes and Uncounted. packed names extended resources
// and device classes, and balanced is the one balanced resource, if there is one.
func (inv *Inventory) Count(ctx context.Context, demands []*Demand, counts []int, packed []string, balanced v1.ResourceName) {
	for i, d := range demands {
		for _, w := range d.wants {
			w.claims += w.count * int64(counts[i])
		}
	}
	inv.matchDevices(ctx, packed, balanced)
	inv.matchVolumes(demands)
	for _, family := range inv.families() {
		inv.addStocks(family, demands)
	}
	for _, d := range demands {
		for _, w := range d.wants {
			if w.uncounted != "" {
				d.leave("%s", w.uncounted)
			}
		}
	}
	inv.addAttachments(demands, counts)
}

// Backs reports whether a stock stands in for an extended resource.
func (inv *Inventory) Backs(name v1.ResourceName) bool {
	return slices.ContainsFunc(inv.selections, func(s *selection) bool { return s.device != nil && s.device.extended == name && !s.unlimited })
}

// families sorts the selections that need counting so that those of different families share no item.
func (inv *Inventory) families() (families [][]*selection) {
	head, holder := make([]int, len(inv.selections)), map[int32]int{}
	root := func(i int) int {
		for head[i] != i {
			i, head[i] = head[i], head[head[i]]
		}
		return i
	}
	for i, s := range inv.selections {
		if head[i] = i; s.unlimited || s.uncounted != "" {
			continue
		}
		for it := range s.items {
			if other, held := holder[it]; held {
				a, b := root(other), root(i)
				head[max(a, b)] = min(a, b)
			}
			holder[it] = i
		}
	}
	families = make([][]*selection, len(inv.selections))
	for i, s := range inv.selections {
		if !s.unlimited && s.uncounted == "" {
			families[root(i)] = append(families[root(i)], s)
		}
	}
	return slices.DeleteFunc(families, func(family []*selection) bool { return len(family) == 0 })
}

// union is the items of one or more selections.
type union struct {
	items sets.Set[int32]
	of    []*selection
}

// unions returns the sets that Hall's theorem is about: claims can all be served if no
// union of overlapping selections is asked for more than it has. It returns nil if there are too many.
func unions(family []*selection, most int) (all []union) {
	add := func(u union) {
		if !slices.ContainsFunc(all, func(other union) bool { return other.items.Equal(u.items) }) {
			all = append(all, u)
		}
	}
	for _, s := range family {
		if add(union{s.items, []*selection{s}}); len(all) > most {
			return nil
		}
	}
	for i := 0; i < len(all); i++ {
		for _, s := range family {
			if u := all[i]; !u.items.IsSuperset(s.items) && u.items.Intersection(s.items).Len() > 0 {
				add(union{u.items.Union(s.items), append(slices.Clip(u.of), s)})
			}
			if len(all) > most {
				return nil
			}
		}
	}
	return all
}

func (inv *Inventory) addStocks(family []*selection, demands []*Demand) {
	isVolumes := family[0].volume != nil
	if isVolumes && len(family) == 1 && family[0].claims <= 1 {
		// The filters have said all there is to say about a claim with no rival.
		return
	}
	// Of equal selections, an extended resource names the stock.
	slices.SortStableFunc(family, func(a, b *selection) int { return b.extendedRank() - a.extendedRank() })
	var stocks []*Stock
	why, all := "", unions(family, mostStocks-len(inv.Stocks))
	if all == nil {
		why = "the batch claims too many different kinds of devices and volumes to count them all"
	}
	for _, u := range all {
		stock := inv.newStock(u, family)
		if stock == nil || stock.Topology != nil && slices.ContainsFunc(demands, func(d *Demand) bool { return stock.Request(d) > 1 }) {
			why = "its volumes can be reached from several nodes, in a way that a plan cannot count"
			break
		}
		stocks = append(stocks, stock)
	}
	if why == "" {
		inv.Stocks = append(inv.Stocks, stocks...)
	}
	for _, s := range family {
		s.uncounted = why
	}
}

func (s *selection) extendedRank() int {
	if s.device != nil && s.device.extended != "" {
		return 1
	}
	return 0
}

// newStock returns nil if the items' nodes overlap without being the same.
func (inv *Inventory) newStock(u union, family []*selection) *Stock {
	stock, within := &Stock{Devices: family[0].device != nil}, sets.New[*selection]()
	var parts []string
	for _, s := range u.of {
		parts = append(parts, s.name)
	}
	for _, s := range family {
		if u.items.IsSuperset(s.items) {
			within.Insert(s)
			stock.Packed = stock.Packed || s.device != nil && s.device.packed && s.items.Len() == u.items.Len()
		}
	}
	stock.Name = v1.ResourceName(strings.Join(parts, " or "))
	stock.Request = func(d *Demand) (request int64) {
		for _, w := range d.wants {
			if within.Has(w.selection) {
				request += w.count
			}
		}
		return request
	}

	items := sets.List(u.items)
	places, placeOf := len(inv.nodes), func(it int32) int32 { return inv.items[it].nodes[0] }
	if slices.ContainsFunc(items, func(it int32) bool { return len(inv.items[it].nodes) > 1 }) {
		if stock.Topology = inv.domainsOf(items); stock.Topology == nil {
			return nil
		}
		places, placeOf = stock.Topology.Domains, func(it int32) int32 { return stock.Topology.Domain[inv.items[it].nodes[0]] }
	}
	stock.Capacity, stock.Used = make([]int64, places), make([]int64, places)
	for _, it := range items {
		stock.Capacity[placeOf(it)] += inv.items[it].capacity
		stock.Used[placeOf(it)] += inv.items[it].capacity - inv.items[it].free
	}
	return stock
}

func (inv *Inventory) domainsOf(items []int32) *model.Topology {
	t := &model.Topology{Domain: slices.Repeat([]int32{model.None}, len(inv.nodes))}
	var domains [][]int32
	for _, it := range items {
		nodes := inv.items[it].nodes
		if known := t.Domain[nodes[0]]; known != model.None && slices.Equal(domains[known], nodes) {
			continue
		}
		for _, n := range nodes {
			if t.Domain[n] != model.None {
				return nil
			}
			t.Domain[n] = int32(len(domains))
		}
		domains = append(domains, nodes)
	}
	t.Domains = len(domains)
	return t
}
