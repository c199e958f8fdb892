# A dump that brings out the optional fields: a shortage, and a pod that can take the ordinary path.
apiVersion: v1
kind: List
items:
- {apiVersion: v1, kind: Node, metadata: {name: ssd, labels: {disk: ssd}}, status: {allocatable: {cpu: 4, memory: 16Gi, pods: 110}}}
- {apiVersion: v1, kind: Node, metadata: {name: hdd, labels: {disk: hdd}}, status: {allocatable: {cpu: 4, memory: 16Gi, pods: 110}}}
- apiVersion: apps/v1
  kind: StatefulSet
  metadata: {name: db}
  spec:
    replicas: 2
    podManagementPolicy: Parallel
    selector: {matchLabels: {app: db}}
    template:
      metadata: {labels: {app: db}}
      spec:
        nodeSelector: {disk: ssd}
        containers: [{name: main, image: db, resources: {requests: {cpu: 3}}}]
- apiVersion: v1
  kind: Pod
  metadata: {name: spread, labels: {app: spread}}
  spec:
    containers: [{name: main, image: spread, resources: {requests: {cpu: 100m}}}]
- apiVersion: v1
  kind: Service
  metadata: {name: spread}
  spec: {selector: {app: spread}, ports: [{port: 80}]}
