apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "makespan.metadata" . | nindent 2 }}
