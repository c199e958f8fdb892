# A cluster that has run for a while: web replicas fill the node with the fast disk, and a database waits for it.
#   kubectl makespan rebalance -f examples/running.yaml --peak 80
apiVersion: v1
kind: List
items:
  - {apiVersion: v1, kind: Node, metadata: {name: ssd-1, labels: {disk: ssd}}, status: &node {allocatable: {cpu: 16, memory: 64Gi, pods: 110}}}
  - {apiVersion: v1, kind: Node, metadata: {name: std-1}, status: *node}
  - {apiVersion: v1, kind: Node, metadata: {name: std-2}, status: *node}
  - apiVersion: v1
    kind: Pod
    metadata:
      name: web-0
      ownerReferences: &web [{apiVersion: apps/v1, kind: ReplicaSet, name: web, uid: web, controller: true}]
    spec: {nodeName: ssd-1, containers: &small [{name: web, resources: {requests: {cpu: 3}}}]}
  - {apiVersion: v1, kind: Pod, metadata: {name: web-1, ownerReferences: *web}, spec: {nodeName: ssd-1, containers: *small}}
  - {apiVersion: v1, kind: Pod, metadata: {name: web-2, ownerReferences: *web}, spec: {nodeName: ssd-1, containers: *small}}
  - {apiVersion: v1, kind: Pod, metadata: {name: web-3, ownerReferences: *web}, spec: {nodeName: std-1, containers: *small}}
  - {apiVersion: v1, kind: Pod, metadata: {name: web-4, ownerReferences: *web}, spec: {nodeName: std-1, containers: *small}}
  - {apiVersion: v1, kind: Pod, metadata: {name: web-5, ownerReferences: *web}, spec: {nodeName: std-1, containers: *small}}
  - {apiVersion: v1, kind: Pod, metadata: {name: cache}, spec: {nodeName: std-1, containers: [{name: cache, resources: {requests: {cpu: 6}}}]}}
  - {apiVersion: v1, kind: Pod, metadata: {name: db}, spec: {nodeSelector: {disk: ssd}, containers: [{name: db, resources: {requests: {cpu: 9}}}]}}
