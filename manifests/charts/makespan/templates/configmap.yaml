apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "makespan.metadata" . | nindent 2 }}
data:
  config.yaml: |
    {{- include "makespan.config" . | nindent 4 }}
