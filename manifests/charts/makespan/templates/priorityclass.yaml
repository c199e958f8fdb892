{{- if not .Values.priorityClassName -}}
apiVersion: scheduling.k8s.io/v1
kind: PriorityClass
metadata:
  {{- include "makespan.clusterMetadata" . | nindent 2 }}
description: The Makespan scheduler's own pods. No workload preempts them, and they preempt none.
value: 1000000000
preemptionPolicy: Never
{{- end }}
