# In the form that `kubectl get -o yaml` saves. Node a has 4 CPUs, of which 3.25 are held:
# 3 by a pod that is shrinking to 1, and 0.25 by a static pod. Node b has 4 and the volume.
apiVersion: v1
kind: List
items:
- apiVersion: v1
  kind: Node
  metadata: {name: a, uid: 0a, resourceVersion: "11", labels: {kubernetes.io/hostname: a}}
  status:
    allocatable: {cpu: "4", memory: 8Gi, pods: "110"}
    capacity: {cpu: "4", memory: 8Gi, pods: "110"}
- apiVersion: v1
  kind: Node
  metadata: {name: b, uid: 0b, resourceVersion: "12", labels: {kubernetes.io/hostname: b}}
  status:
    capacity: {cpu: "4", memory: 8Gi, pods: "110"}
- apiVersion: v1
  kind: Namespace
  metadata: {name: shop, uid: 0c, labels: {pod-security.kubernetes.io/enforce: restricted}}
  status: {phase: Active}
- apiVersion: v1
  kind: Service
  metadata: {name: db, namespace: shop, uid: 0d}
  spec: {selector: {app: db}, clusterIP: 172.20.3.4, clusterIPs: [172.20.3.4], ports: [{port: 5432}]}
- apiVersion: v1
  kind: PersistentVolume
  metadata: {name: disk, uid: 0e, finalizers: [kubernetes.io/pv-protection]}
  spec:
    capacity: {storage: 1Gi}
    accessModes: [ReadWriteOnce]
    local: {path: /mnt/disk}
    claimRef: {namespace: shop, name: data, uid: 0f}
    nodeAffinity:
      required: {nodeSelectorTerms: [{matchExpressions: [{key: kubernetes.io/hostname, operator: In, values: [b]}]}]}
  status: {phase: Bound}
- apiVersion: v1
  kind: PersistentVolumeClaim
  metadata: {name: data, namespace: shop, uid: 0f, annotations: {pv.kubernetes.io/bind-completed: "yes"}}
  spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}, volumeName: disk}
  status: {phase: Bound}
- apiVersion: apps/v1
  kind: ReplicaSet
  metadata: {name: db, namespace: shop, uid: 1a}
  spec:
    selector: {matchLabels: {app: db}}
    template: {metadata: {labels: {app: db}}, spec: {containers: [{name: main, image: db}]}}
- apiVersion: v1
  kind: Pod
  metadata: {name: proxy-a, namespace: kube-system, uid: 1b, annotations: {kubernetes.io/config.mirror: abc}}
  spec:
    nodeName: a
    priorityClassName: system-node-critical
    priority: 2000001000
    containers: [{name: main, image: proxy, resources: {requests: {cpu: 250m}}}]
  status: {phase: Running}
- apiVersion: v1
  kind: Pod
  metadata: {name: shrinking, namespace: shop, uid: 1c, resourceVersion: "13"}
  spec:
    nodeName: a
    schedulerName: makespan
    priorityClassName: high
    priority: 1000
    containers: [{name: main, image: app, resources: {requests: {cpu: "1"}}}]
    ephemeralContainers: [{name: debug, image: shell}]
  status:
    phase: Running
    containerStatuses: [{name: main, image: app, imageID: "", ready: true, restartCount: 0, resources: {requests: {cpu: "3"}}}]
- apiVersion: v1
  kind: Pod
  metadata: {name: done, namespace: shop, uid: 1d}
  spec:
    nodeName: b
    containers: [{name: main, image: app, resources: {requests: {cpu: "4"}}}]
  status: {phase: Succeeded}
- apiVersion: v1
  kind: Pod
  metadata:
    name: db-x7k2p
    namespace: shop
    uid: 1e
    resourceVersion: "14"
    labels: {app: db, pod-template-hash: 5d9c}
    ownerReferences: [{apiVersion: apps/v1, kind: ReplicaSet, name: db, uid: 1a, controller: true}]
  spec:
    schedulerName: another-scheduler
    serviceAccountName: db
    runtimeClassName: sandboxed
    overhead: {cpu: 500m}
    priorityClassName: high
    priority: 1000
    topologySpreadConstraints:
    - maxSkew: 1
      topologyKey: kubernetes.io/hostname
      whenUnsatisfiable: DoNotSchedule
      matchLabelKeys: [pod-template-hash]
      labelSelector: {matchExpressions: [{key: pod-template-hash, operator: In, values: [5d9c]}]}
    containers:
    - name: main
      image: db
      resources: {requests: {cpu: "2"}}
      volumeMounts: [{name: data, mountPath: /data}, {name: kube-api-access-9f2kq, mountPath: /var/run/secrets}]
    volumes:
    - {name: data, persistentVolumeClaim: {claimName: data}}
    - {name: kube-api-access-9f2kq, projected: {sources: [{serviceAccountToken: {path: token}}]}}
  status:
    phase: Pending
    conditions: [{type: PodScheduled, status: "False", reason: Unschedulable}]
- apiVersion: v1
  kind: Pod
  metadata: {name: fits-only-after-the-resize, namespace: shop, uid: 1f}
  spec:
    containers: [{name: main, image: app, resources: {requests: {cpu: "2"}}}]
