{{- if .Values.prometheusRule.enabled -}}
{{- include "makespan.requireOperatorKind" (list . "PrometheusRule" "prometheusRule.enabled") -}}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "makespan.metadata" . | nindent 2 }}
    {{- with .Values.prometheusRule.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  {{- $selector := printf "namespace=%q, job=%q" .Release.Namespace (include "makespan.name" .) }}
  {{- .Files.Get "files/alerts.yaml" | replace `namespace="makespan-system", job="makespan"` $selector | trim | nindent 2 }}
{{- end }}
