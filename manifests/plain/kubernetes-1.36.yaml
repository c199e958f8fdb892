# Makespan for Kubernetes 1.36. Generated from the chart by "make manifests". DO NOT EDIT.
# Replace the image with your own before applying; see docs/install.md.
apiVersion: v1
kind: Namespace
metadata:
  name: makespan-system
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
# Source: makespan/templates/priorityclass.yaml
apiVersion: scheduling.k8s.io/v1
kind: PriorityClass
metadata:
  name: makespan.makespan-system
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"
description: The Makespan scheduler's own pods. No workload preempts them, and they preempt none.
value: 1000000000
preemptionPolicy: Never

---
# Source: makespan/templates/poddisruptionbudget.yaml
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: makespan
  namespace: "makespan-system"
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"
spec:
  # Neither a single replica nor a broken one blocks a drain.
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: makespan
      app.kubernetes.io/instance: "makespan"

---
# Source: makespan/templates/serviceaccount.yaml
apiVersion: v1
kind: ServiceAccount
metadata:
  name: makespan
  namespace: "makespan-system"
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"

---
# Source: makespan/templates/configmap.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: makespan
  namespace: "makespan-system"
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"
data:
  config.yaml: |
    apiVersion: kubescheduler.config.k8s.io/v1
    clientConnection:
      burst: 4000
      qps: 2000
    enableProfiling: false
    kind: KubeSchedulerConfiguration
    leaderElection:
      leaderElect: true
      resourceName: makespan
      resourceNamespace: makespan-system
    profiles:
    - plugins:
        multiPoint:
          enabled:
          - name: Makespan
      schedulerName: makespan

---
# Source: makespan/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: makespan.makespan-system
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"
rules:
  # What kube-scheduler's default plugins watch.
  - apiGroups: [""]
    resources: [namespaces, nodes, persistentvolumeclaims, persistentvolumes, pods, replicationcontrollers, services]
    verbs: [get, list, watch]
  - apiGroups: [apps]
    resources: [replicasets, statefulsets]
    verbs: [get, list, watch]
  - apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [get, list, watch]
  - apiGroups: [storage.k8s.io]
    resources: [csidrivers, csinodes, csistoragecapacities, storageclasses, volumeattachments]
    verbs: [get, list, watch]
  - apiGroups: [resource.k8s.io]
    resources: [deviceclasses, resourceclaims, resourceslices]
    verbs: [get, list, watch]
  # Binding a pod, saying why it waits, and preempting for it.
  - apiGroups: [""]
    resources: [pods/binding]
    verbs: [create]
  - apiGroups: [""]
    resources: [pods/status]
    verbs: [patch]
  - apiGroups: [""]
    resources: [pods]
    verbs: [delete]
  - apiGroups: ["", events.k8s.io]
    resources: [events]
    verbs: [create, patch]
  # Binding its volumes and allocating its devices.
  - apiGroups: [""]
    resources: [persistentvolumeclaims, persistentvolumes]
    verbs: [update]
  - apiGroups: [resource.k8s.io]
    resources: [resourceclaims]
    verbs: [update, create, delete]
  - apiGroups: [resource.k8s.io]
    resources: [resourceclaims/binding, resourceclaims/status]
    verbs: [patch, update]
  # Checking who asks for /metrics.
  - apiGroups: [authentication.k8s.io]
    resources: [tokenreviews]
    verbs: [create]
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
  # Groups that are placed all or none.
  - apiGroups: [scheduling.x-k8s.io]
    resources: [podgroups]
    verbs: [get, list, watch]
  # Expected pods. They also need namespaces, ReplicaSets and StatefulSets, granted above.
  - apiGroups: [batch]
    resources: [jobs]
    verbs: [get, list, watch]
  - apiGroups: [resource.k8s.io]
    resources: [resourceclaimtemplates]
    verbs: [get, list, watch]

---
# Source: makespan/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: makespan.makespan-system
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: makespan.makespan-system
subjects:
  - kind: ServiceAccount
    name: makespan
    namespace: "makespan-system"

---
# Source: makespan/templates/leader-election.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: makespan
  namespace: "makespan-system"
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [makespan]
    verbs: [get, update]
  # In case the lease is deleted. RBAC cannot limit a create by name.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]

---
# Source: makespan/templates/leader-election.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: makespan
  namespace: "makespan-system"
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: makespan
subjects:
  - kind: ServiceAccount
    name: makespan
    namespace: "makespan-system"

---
# Source: makespan/templates/rbac.yaml
# The metrics endpoint reads the cluster's client CA from one ConfigMap in kube-system.
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  namespace: kube-system
  name: makespan.makespan-system
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: extension-apiserver-authentication-reader
subjects:
  - kind: ServiceAccount
    name: makespan
    namespace: "makespan-system"

---
# Source: makespan/templates/service.yaml
apiVersion: v1
kind: Service
metadata:
  name: makespan
  namespace: "makespan-system"
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"
spec:
  # Headless: it only lists the replicas, for scraping.
  clusterIP: None
  selector:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
  ports:
    - name: https
      port: 10259
      targetPort: https

---
# Source: makespan/templates/deployment.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: makespan
  namespace: "makespan-system"
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: makespan
      app.kubernetes.io/instance: "makespan"
  # An old replica stops only once a new one is ready, so a bad upgrade keeps a leader.
  strategy:
    type: RollingUpdate
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/instance: makespan
        app.kubernetes.io/name: makespan
        app.kubernetes.io/version: v0.1.0
      annotations:
        checksum/config: 1899f27e0c54f05139282cedf67d2bfd53fedb6fb2ccbcffa82c5e0d632bf69b
        makespan.scheduler/enabled: "false"
    spec:
      serviceAccountName: makespan
      priorityClassName: "makespan.makespan-system"
      nodeSelector:
        kubernetes.io/os: linux
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    app.kubernetes.io/name: makespan
                    app.kubernetes.io/instance: "makespan"
      securityContext:
        runAsGroup: 65532
        runAsNonRoot: true
        runAsUser: 65532
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: scheduler
          image: "localhost/makespan-scheduler:v0.1.0"
          imagePullPolicy: IfNotPresent
          args:
            - --config=/etc/makespan/config.yaml
            - --emulated-version=1.36
          ports:
            - name: https
              containerPort: 10259
          startupProbe:
            httpGet: {path: /livez, port: https, scheme: HTTPS}
            periodSeconds: 2
            timeoutSeconds: 10
            failureThreshold: 90
          livenessProbe:
            httpGet: {path: /livez, port: https, scheme: HTTPS}
            timeoutSeconds: 10
            failureThreshold: 6
          # Ready means that every watch has synced.
          readinessProbe:
            httpGet: {path: /readyz, port: https, scheme: HTTPS}
            periodSeconds: 5
            timeoutSeconds: 10
          terminationMessagePolicy: FallbackToLogsOnError
          resources:
            requests:
              cpu: 500m
              memory: 512Mi
          securityContext:
            allowPrivilegeEscalation: false
            capabilities:
              drop:
              - ALL
            readOnlyRootFilesystem: true
          volumeMounts:
            - name: config
              mountPath: /etc/makespan
              readOnly: true
      volumes:
        - name: config
          configMap:
            name: makespan

---
# Source: makespan/templates/leader-election.yaml
# Without this, renewals of the lease queue behind the leader's own burst of binds.
apiVersion: flowcontrol.apiserver.k8s.io/v1
kind: FlowSchema
metadata:
  name: makespan.makespan-system
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"
spec:
  priorityLevelConfiguration:
    name: leader-election
  matchingPrecedence: 200
  distinguisherMethod:
    type: ByUser
  rules:
    - subjects:
        - kind: ServiceAccount
          serviceAccount:
            name: makespan
            namespace: "makespan-system"
      resourceRules:
        - apiGroups: [coordination.k8s.io]
          resources: [leases]
          namespaces: ["makespan-system"]
          verbs: [create, get, update]

---
# Source: makespan/templates/leader-election.yaml
# The scheduler would create its lease itself, but uninstalling would then leave it behind.
apiVersion: coordination.k8s.io/v1
kind: Lease
metadata:
  name: makespan
  namespace: "makespan-system"
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"

---
# Source: makespan/templates/admission-policy.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicy
metadata:
  name: makespan.makespan-system
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"
spec:
  # If an expression fails, the pod is created unchanged.
  failurePolicy: Ignore
  reinvocationPolicy: Never
  matchConstraints:
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        resources: [pods]
        operations: [CREATE]
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system]}
    objectSelector:
      matchExpressions:
        - {key: app.kubernetes.io/name, operator: NotIn, values: [makespan]}
  matchConditions:
    - name: names-no-other-scheduler
      expression: object.spec.?schedulerName.orValue("") in ["", "default-scheduler"]
    - name: names-no-node
      expression: object.spec.?nodeName.orValue("") == ""
    - name: not-of-a-daemonset
      expression: '!object.metadata.?ownerReferences.orValue([]).exists(owner, owner.kind == "DaemonSet")'
  # Match conditions cannot see the namespace, so the mutation reads the annotations.
  variables:
    - name: onPod
      expression: object.metadata.?annotations[?"makespan.scheduler/enabled"].orValue("").lowerAscii()
    - name: onNamespace
      expression: namespaceObject.metadata.?annotations[?"makespan.scheduler/enabled"].orValue("").lowerAscii()
  mutations:
    - patchType: JSONPatch
      jsonPatch:
        expression: >-
          variables.onPod == "true" || (variables.onPod != "false" && variables.onNamespace == "true")
          ? [JSONPatch{op: "add", path: "/spec/schedulerName", value: "makespan"}]
          : []

---
# Source: makespan/templates/admission-policy.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicyBinding
metadata:
  name: makespan.makespan-system
  labels:
    app.kubernetes.io/name: makespan
    app.kubernetes.io/instance: "makespan"
    app.kubernetes.io/version: "v0.1.0"
spec:
  policyName: makespan.makespan-system
