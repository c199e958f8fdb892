{{- if .Values.podDisruptionBudget.enabled -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "makespan.metadata" . | nindent 2 }}
spec:
  # Neither a single replica nor a broken one blocks a drain.
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "makespan.selectorLabels" . | nindent 6 }}
{{- end }}
