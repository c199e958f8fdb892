package rules

import (
	"fmt"
	"slices"

	"github.com/makespan-scheduler/makespan/pkg/planner/internal/census"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/claims"
	"github.com/makespan-scheduler/makespan/pkg/planner/internal/model"
)

// addClaims adds what no resource of a node can say of each class's demand, which may be nil.
func (b builder) addClaims(demands []*claims.Demand, stocks []*claims.Stock) {
	for c, demand := range demands {
		if demand == nil {
			continue
		}
		for _, name := range demand.Leads {
			k, _ := b.Counter("leader of "+name, b.ByNode())
			b.Feed(int32(c), k)
		}
		for _, name := range demand.Follows {
			k, _ := b.Counter("leader of "+name, b.ByNode())
			b.word(k, "its share in "+name)
			census.Include(&b.Problem.Classes[c].Needs, k)
		}
		for i, stock := range stocks {
			if stock.Topology != nil && stock.Request(demand) > 0 {
				b.addQuota(int32(c), fmt.Sprint("stock ", i), stock)
			}
		}
	}
}

// addQuota lets no domain have more pods than it has volumes. That is a skew counted from
// zero, if each domain starts with as many as it has fewer than the richest.
func (b builder) addQuota(c int32, key string, stock *claims.Stock) {
	most := slices.Max(stock.Capacity)
	k, isNew := b.Counter(key, stock.Topology)
	for domain := 0; isNew && domain < len(stock.Capacity); domain++ {
		b.Problem.Counters[k].Base.Add(int32(domain), int32(most-stock.Capacity[domain]+stock.Used[domain]))
	}
	b.Feed(c, k)
	b.Problem.Classes[c].Skews = append(b.Problem.Classes[c].Skews, model.Skew{Counter: k, Lead: int32(most - 1), FromZero: true, Rule: "the number of " + string(stock.Name)})
}
