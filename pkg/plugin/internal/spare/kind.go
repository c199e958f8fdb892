package spare

import (
	v1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/sets"
)

// kind is what a later pod could ask for to get one node and not another, short of naming it.
type kind struct {
	like *v1.Node
	keys []string
}

// zones are left out, as it is enough that a zone has a few nodes.
var zones = sets.New(v1.LabelTopologyZone, v1.LabelTopologyRegion, v1.LabelFailureDomainBetaZone, v1.LabelFailureDomainBetaRegion)

func kindOf(node *v1.Node, all []candidate) kind {
	k := kind{like: node}
	for key := range node.Labels {
		if !zones.Has(key) && !isName(key, all) {
			k.keys = append(k.keys, key)
		}
	}
	return k
}

// isName reports whether each node has a value of its own for a label, as far as some of them show.
func isName(key string, all []candidate) bool {
	values := sets.New[string]()
	all = all[:min(len(all), 4*many)]
	for _, node := range all {
		if value, has := node.Labels[key]; has {
			values.Insert(value)
		}
	}
	return len(values) == len(all)
}

func (k kind) isThatOf(node *v1.Node) bool {
	return k.has(node) && len(node.Labels) == len(k.like.Labels) && kind{like: node}.has(k.like)
}

// has reports whether a node offers all that the kind does.
func (k kind) has(node *v1.Node) bool {
	for _, key := range k.keys {
		if value, has := node.Labels[key]; !has || value != k.like.Labels[key] {
			return false
		}
	}
	for name, quantity := range k.like.Status.Allocatable {
		if theirs := node.Status.Allocatable[name]; theirs.IsZero() && !quantity.IsZero() {
			return false
		}
	}
	return true
}
