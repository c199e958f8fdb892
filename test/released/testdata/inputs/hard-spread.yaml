# The planner leaves a pod under these constraints to the ordinary path.
apiVersion: kubescheduler.config.k8s.io/v1
kind: KubeSchedulerConfiguration
profiles:
- schedulerName: makespan
  plugins: {multiPoint: {enabled: [{name: Makespan}]}}
  pluginConfig:
  - name: PodTopologySpread
    args:
      defaultingType: List
      defaultConstraints: [{maxSkew: 5, topologyKey: disk, whenUnsatisfiable: DoNotSchedule}]
