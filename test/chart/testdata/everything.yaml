# Sets every value that changes the scheduler's pod or configuration.
schedulerName: batch.example.com
image: {repository: "example.com:5000/makespan", tag: v9, pullPolicy: Always}
imagePullSecrets: [{name: login}]
replicaCount: 3
pluginArgs:
  quietPeriod: 100ms
  maxWait: 3s
  maxBatchSize: 1000000
  balancedResource: memory
  solverTimeLimit: 1s
  podSizes: {small: 1Gi, big: 8Gi}
  maxBindsInFlight: 32
  expectedPods: false
  expectedPodsTimeout: 1m
extraProfileConfig:
  plugins:
    multiPoint:
      enabled: [{name: NodeAffinity, weight: 5}]
      disabled: [{name: ImageLocality}]
  pluginConfig:
    - name: PodTopologySpread
      args: {defaultingType: List}
extraConfig:
  parallelism: 8
  leaderElection: {leaseDuration: 60s, renewDeadline: 40s}
extraArgs: [--v=2]
extraEnv: [{name: GOMEMLIMIT, value: 2GiB}]
extraClusterRules:
  - {apiGroups: [scheduling.k8s.io], resources: [podgroups], verbs: [list, watch]}
clientConnection: {qps: 300, burst: 600}
resources: {limits: {memory: 4Gi}}
priorityClassName: system-cluster-critical
podDisruptionBudget: {enabled: false}
nodeSelector: {pool: system}
tolerations: [{key: dedicated, operator: Exists}]
affinity:
  nodeAffinity:
    preferredDuringSchedulingIgnoredDuringExecution:
      - {weight: 1, preference: {matchExpressions: [{key: stable, operator: Exists}]}}
topologySpreadConstraints:
  - {maxSkew: 1, topologyKey: topology.kubernetes.io/zone, whenUnsatisfiable: ScheduleAnyway, labelSelector: {}}
podLabels: {team: platform, app.kubernetes.io/name: other}
podAnnotations: {note: kept, makespan.scheduler/enabled: "true"}
podSecurityContext: {runAsUser: null, runAsGroup: null}
