# Eight nodes, three of them with SSDs, and two Deployments in the order they are applied.
# kube-scheduler spreads the web pods over every node, after which no database pod fits.
apiVersion: v1
kind: Node
metadata: {name: ssd-1, labels: {disk: ssd}}
status: {allocatable: {cpu: 16, memory: 64Gi, pods: 110}}
---
apiVersion: v1
kind: Node
metadata: {name: ssd-2, labels: {disk: ssd}}
status: {allocatable: {cpu: 16, memory: 64Gi, pods: 110}}
---
apiVersion: v1
kind: Node
metadata: {name: ssd-3, labels: {disk: ssd}}
status: {allocatable: {cpu: 16, memory: 64Gi, pods: 110}}
---
apiVersion: v1
kind: Node
metadata: {name: std-1, labels: {disk: hdd}}
status: {allocatable: {cpu: 16, memory: 64Gi, pods: 110}}
---
apiVersion: v1
kind: Node
metadata: {name: std-2, labels: {disk: hdd}}
status: {allocatable: {cpu: 16, memory: 64Gi, pods: 110}}
---
apiVersion: v1
kind: Node
metadata: {name: std-3, labels: {disk: hdd}}
status: {allocatable: {cpu: 16, memory: 64Gi, pods: 110}}
---
apiVersion: v1
kind: Node
metadata: {name: std-4, labels: {disk: hdd}}
status: {allocatable: {cpu: 16, memory: 64Gi, pods: 110}}
---
apiVersion: v1
kind: Node
metadata: {name: std-5, labels: {disk: hdd}}
status: {allocatable: {cpu: 16, memory: 64Gi, pods: 110}}
---
apiVersion: v1
kind: Pod
metadata: {name: metrics}
spec:
  nodeName: std-1
  containers:
  - {name: main, image: example.com/metrics, resources: {requests: {cpu: 3, memory: 4Gi}}}
---
apiVersion: v1
kind: Pod
metadata: {name: registry}
spec:
  nodeName: std-2
  containers:
  - {name: main, image: example.com/registry, resources: {requests: {cpu: 2, memory: 4Gi}}}
---
apiVersion: v1
kind: Pod
metadata: {name: ingress}
spec:
  nodeName: ssd-1
  containers:
  - {name: main, image: example.com/ingress, resources: {requests: {cpu: 1, memory: 4Gi}}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: web}
spec:
  replicas: 48
  selector: {matchLabels: {app: web}}
  template:
    metadata: {labels: {app: web}}
    spec:
      containers:
      - {name: main, image: example.com/web, resources: {requests: {cpu: 1, memory: 2Gi}}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: database}
spec:
  replicas: 3
  selector: {matchLabels: {app: database}}
  template:
    metadata: {labels: {app: database}}
    spec:
      nodeSelector: {disk: ssd}
      containers:
      - {name: main, image: example.com/database, resources: {requests: {cpu: 12, memory: 16Gi}}}
