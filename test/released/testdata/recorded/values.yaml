admissionPolicy:
  enabled: true
affinity: {}
clientConnection:
  burst: 4000
  qps: 2000
extraArgs: []
extraClusterRules: []
extraConfig: {}
extraEnv: []
extraProfileConfig: {}
grafanaDashboard:
  enabled: false
  labels:
    grafana_dashboard: "1"
image:
  digest: ""
  pullPolicy: IfNotPresent
  repository: localhost/makespan-scheduler
  tag: ""
imagePullSecrets: []
kubernetesVersion: ""
nodeSelector:
  kubernetes.io/os: linux
pluginArgs: {}
podAnnotations: {}
podDisruptionBudget:
  enabled: true
podLabels: {}
podSecurityContext:
  runAsGroup: 65532
  runAsNonRoot: true
  runAsUser: 65532
  seccompProfile:
    type: RuntimeDefault
priorityClassName: ""
prometheusRule:
  enabled: false
  labels: {}
replicaCount: 2
resources:
  requests:
    cpu: 500m
    memory: 512Mi
schedulerName: makespan
securityContext:
  allowPrivilegeEscalation: false
  capabilities:
    drop:
    - ALL
  readOnlyRootFilesystem: true
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
tolerations: []
topologySpreadConstraints: []
