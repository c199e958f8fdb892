package main

import (
	v1 "k8s.io/api/core/v1"
	"k8s.io/client-go/informers"
)

// trimNodes drops what no plugin reads, as upstream does for pods. The collector then has less to scan.
func trimNodes(factory informers.SharedInformerFactory) error {
	return factory.Core().V1().Nodes().Informer().SetTransform(func(object any) (any, error) {
		if node, isNode := object.(*v1.Node); isNode {
			node.ManagedFields = nil
		}
		return object, nil
	})
}
