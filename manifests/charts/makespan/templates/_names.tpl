{{/* The name of namespaced objects. It is a valid Service name for every release name. */}}
{{- define "makespan.name" -}}
{{- $release := replace "." "-" .Release.Name -}}
{{- hasPrefix "makespan" $release | ternary $release (print "makespan-" $release) -}}
{{- end }}

{{/* The name of objects outside the release's namespace, unique across namespaces. */}}
{{- define "makespan.clusterName" -}}
{{ include "makespan.name" . }}.{{ .Release.Namespace }}
{{- end }}

{{- define "makespan.selectorLabels" -}}
app.kubernetes.io/name: makespan
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "makespan.labels" -}}
{{ include "makespan.selectorLabels" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | replace "+" "_" | trunc 63 | quote }}
{{- end }}

{{/* Name, namespace and labels of a namespaced object. */}}
{{- define "makespan.metadata" -}}
name: {{ include "makespan.name" . }}
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "makespan.labels" . | nindent 2 }}
{{- end }}

{{/* Name and labels of a cluster-scoped object. */}}
{{- define "makespan.clusterMetadata" -}}
name: {{ include "makespan.clusterName" . }}
labels:
  {{- include "makespan.labels" . | nindent 2 }}
{{- end }}

{{- define "makespan.image" -}}
{{- $image := .Values.image -}}
{{- if $image.digest -}}
{{ $image.repository }}@{{ $image.digest }}
{{- else -}}
{{ $image.repository }}:{{ $image.tag | default (replace "+" "_" .Chart.AppVersion) }}
{{- end -}}
{{- end }}

{{/* The scheduler's service account, as the subjects of a binding. */}}
{{- define "makespan.subject" -}}
- kind: ServiceAccount
  name: {{ include "makespan.name" . }}
  namespace: {{ .Release.Namespace | quote }}
{{- end }}
