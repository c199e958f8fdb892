package objective

import (
	"math"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/placement"
)

// fewReplicas is the most pods that are always spread as evenly as they can be.
const fewReplicas = 8

// Band lets a large workload lean toward big or empty nodes: a spread costs the
// same however its pods are shared out, as long as every domain has from Low to High.
// The zero value allows no lean.
type Band struct {
	Low, High int32
	// A domain should have from Floor to Cap pods, unless those are zero. Missing either is
	// dearer than any lean, so that no workload is given up for the sake of another.
	Floor, Cap int32
}

// fenceCost is the price of a fence, as a multiple of all of the plugin's points.
const fenceCost = 4

// fences is how many of Floor and Cap one more pod in a domain is beyond. Filling a domain
// up to Floor thus saves a fence for each pod.
func (b Band) fences(count int32) int32 {
	return oneIf(b.Floor > 0 && count >= b.Floor) + oneIf(b.Cap > 0 && count >= b.Cap)
}

// price is that of one more pod of a spread in a domain that has count.
func (b Band) price(wish *model.Wish, count int32) float64 {
	return wish.Weight*float64(b.excess(count)) + fenceCost*wish.Points*float64(b.fences(count))
}

// excess is the price of one more pod in a domain, in pairs. It never falls as count grows.
func (b Band) excess(count int32) int32 {
	return count - min(max(0, count-b.Low), max(0, b.High-b.Low-1))
}

// total is the sum of price for every pod of a domain.
func (b Band) total(wish *model.Wish, count int32) (total float64) {
	for before := range count {
		total += b.price(wish, before)
	}
	return total
}

// spreader is a class that owns a spread of pods among themselves.
type spreader struct {
	class int32
	// pods is how many the spread counts, once all are placed.
	pods int
}

// spreaders returns one for each such wish.
func spreaders(p *model.Problem) map[int]spreader {
	pods, all := make([]int, len(p.Wishes)), map[int]spreader{}
	for c := range p.Classes {
		class := &p.Classes[c]
		for _, stake := range class.Stakes {
			if pods[stake.Wish] += class.Count; stake.Owns && len(class.Pools) > 0 && p.Wishes[stake.Wish].Owners == model.None {
				all[stake.Wish] = spreader{class: int32(c)}
			}
		}
	}
	for w, s := range all {
		all[w] = spreader{s.class, pods[w] + p.Counters[p.Wishes[w].Counted].Base.Total()}
	}
	return all
}

func (s spreader) leans(wish *model.Wish) bool {
	return s.pods > fewReplicas && (wish.Kind == model.DefaultSpread || wish.MaxSkew > 1)
}

// NeedsBands reports whether a problem has a large workload with a spread.
func NeedsBands(p *model.Problem) bool {
	for _, s := range spreaders(p) {
		if s.pods > fewReplicas {
			return true
		}
	}
	return false
}

// Bands lets each spread be as uneven as it is in a placement made one pod at a
// time, and no more than its own maxSkew. So no domain gets more pods than the
// fullest would under kube-scheduler, nor fewer than the emptiest.
func Bands(oneByOne *placement.Placement) []Band {
	p := oneByOne
	bands := make([]Band, len(p.Wishes))
	for w, s := range spreaders(p.Problem) {
		wish, band := &p.Wishes[w], &bands[w]
		for domain, count := range p.Tally(wish.Counted).All() {
			if count > p.Counters[wish.Counted].Base.Of(domain) {
				band.Cap = max(band.Cap, count)
			}
		}
		if band.Floor = min(band.Cap, emptiest(p, wish, s.class)); s.leans(wish) {
			band.Low, band.High = band.Floor, band.Cap
		}
		if wish.Kind == model.Spread {
			band.High = min(band.High, band.Low+wish.MaxSkew)
		}
	}
	return bands
}

// Widened returns the bands for a plan that places pods which one at a time leaves out.
// That spreads over the room of those pods, so it is no measure. A large default spread
// is then held only to what the loss of a domain may take.
func Widened(p *model.Problem, bands []Band) []Band {
	wide := make([]Band, len(bands))
	for w, s := range spreaders(p) {
		wish := &p.Wishes[w]
		if wide[w] = (Band{Low: bands[w].Low, High: bands[w].High}); wish.Kind == model.DefaultSpread && s.leans(wish) {
			wide[w] = Band{High: max(bands[w].High, fairShare(int32(s.pods), int32(len(domainsFor(p, wish, s.class)))))}
		}
	}
	return wide
}

// fairShare is the most replicas that one domain should have: an even share, and one in ten more.
func fairShare(pods, domains int32) int32 { return (pods+domains-1)/max(1, domains) + pods/10 }

// domainsFor returns the domains of a wish in which a class may use a node.
func domainsFor(p *model.Problem, wish *model.Wish, c int32) (domains []int32) {
	topology := p.Counters[wish.Counted].Topology
	seen := make([]bool, topology.Domains)
	for n := range p.Classes[c].Eligible.All() {
		if domain := topology.Domain[n]; domain != model.None && !seen[domain] {
			seen[domain], domains = true, append(domains, domain)
		}
	}
	return domains
}

// emptiest is the least count of a wish in any domain that had room for a pod of class c before the batch.
func emptiest(p *placement.Placement, wish *model.Wish, c int32) int32 {
	least, topology := int32(math.MaxInt32), p.Counters[wish.Counted].Topology
	for _, pool := range p.Classes[c].Pools {
		for _, n := range p.Pools[pool].Nodes {
			if topology.Domain[n] == model.None || p.Nodes[n].Copies(p.Classes[c].Request) == 0 {
				continue
			}
			if least = min(least, p.CountAt(wish.Counted, n)); least == 0 {
				return 0
			}
			if topology.Coarse() {
				break
			}
		}
	}
	return least
}
