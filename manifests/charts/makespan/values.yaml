# The name that pods put in spec.schedulerName.
schedulerName: makespan

# The Kubernetes version that the scheduler emulates, "1.34" to "1.37".
# Empty takes it from the cluster.
kubernetesVersion: ""

image:
  # No image is published. Build one, push it, and name it here. The default is
  # for an image that was loaded straight into the nodes, as with kind.
  repository: localhost/makespan-scheduler
  # Empty means the chart's appVersion.
  tag: ""
  # A sha256:… digest, used in place of the tag.
  digest: ""
  pullPolicy: IfNotPresent

# Secrets for a private registry, such as [{name: registry-login}].
imagePullSecrets: []

# One replica leads; the others stand by.
replicaCount: 2

admissionPolicy:
  # Let pods and namespaces opt in by the annotation makespan.scheduler/enabled.
  # Has no effect on a cluster that does not serve MutatingAdmissionPolicy.
  enabled: true

# MakespanArgs, such as {maxWait: 10s, expectedPods: false}. Fields left out take
# the scheduler's defaults; docs/configuration.md describes them.
pluginArgs: {}

# More of the scheduler's profile: plugins, pluginConfig, percentageOfNodesToScore.
# The chart adds the Makespan plugin and its arguments to what is here.
extraProfileConfig: {}

# More top-level KubeSchedulerConfiguration fields, such as extenders, parallelism
# or leaderElection.leaseDuration.
extraConfig: {}

# More command-line flags, such as ["--v=4"].
extraArgs: []

# More environment variables, such as [{name: GOMEMLIMIT, value: 2GiB}].
extraEnv: []

# More rules for the scheduler's ClusterRole, for feature gates that watch other kinds.
extraClusterRules: []

# The client's rate limit. A pod costs one bind and two events, and a batch is bound
# at once, so upstream's 50 a second would set the pace.
clientConnection:
  qps: 2000
  burst: 4000

# No limits: a throttled or killed scheduler delays every pod that opted in.
resources:
  requests:
    cpu: 500m
    memory: 512Mi

# An existing PriorityClass for the scheduler's pods. Empty makes the chart create one
# of the highest user priority that preempts nothing.
priorityClassName: ""

podDisruptionBudget:
  # Let a drain evict only one replica at a time.
  enabled: true

# Placement of the scheduler's own pods. An empty affinity prefers one replica a node.
nodeSelector:
  kubernetes.io/os: linux
tolerations: []
affinity: {}
topologySpreadConstraints: []

# More metadata for the scheduler's own pods.
podLabels: {}
podAnnotations: {}

# With securityContext, this passes the restricted Pod Security level. Where the
# platform assigns user IDs, set runAsUser and runAsGroup to null.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  seccompProfile:
    type: RuntimeDefault

securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]

serviceMonitor:
  # Have the Prometheus Operator scrape every replica. Needs its CRDs.
  enabled: false
  interval: 30s
  # Labels that your Prometheus selects ServiceMonitors by.
  labels: {}

prometheusRule:
  # Install the alerts in files/alerts.yaml. Needs the Prometheus Operator's CRDs.
  enabled: false
  # Labels that your Prometheus selects rules by.
  labels: {}

grafanaDashboard:
  # Put files/dashboard.json in a ConfigMap, for Grafana's dashboard sidecar.
  enabled: false
  # Labels that the sidecar selects ConfigMaps by.
  labels:
    grafana_dashboard: "1"
