{{/* The one profile: extraProfileConfig, plus our plugin and its arguments. */}}
{{- define "makespan.profile" -}}
{{- $profile := deepCopy (.Values.extraProfileConfig | default dict) -}}
{{- $enabled := dig "plugins" "multiPoint" "enabled" list $profile -}}
{{- $plugin := dict "name" "Makespan" -}}
{{- $listed := false -}}
{{- range $enabled }}{{ if eq .name "Makespan" }}{{ $listed = true }}{{ end }}{{ end -}}
{{- if not $listed }}{{ $enabled = append $enabled $plugin }}{{ end -}}
{{- $profile = mergeOverwrite $profile (dict "schedulerName" .Values.schedulerName "plugins" (dict "multiPoint" (dict "enabled" $enabled))) -}}

{{- $pluginConfig := $profile.pluginConfig | default list -}}
{{- range $pluginConfig -}}
  {{- if eq .name "Makespan" -}}
    {{- fail "extraProfileConfig.pluginConfig names Makespan. Put its arguments in pluginArgs." -}}
  {{- end -}}
{{- end -}}
{{- with .Values.pluginArgs -}}
  {{- $_ := set $profile "pluginConfig" (append $pluginConfig (dict "name" "Makespan" "args" .)) -}}
{{- end -}}
{{- toYaml $profile -}}
{{- end }}

{{/* The KubeSchedulerConfiguration: extraConfig, under the fields that the chart's other objects rely on. */}}
{{- define "makespan.config" -}}
{{- $fixed := dict
  "apiVersion" "kubescheduler.config.k8s.io/v1"
  "kind" "KubeSchedulerConfiguration"
  "clientConnection" .Values.clientConnection
  "leaderElection" (dict "leaderElect" true "resourceName" (include "makespan.name" .) "resourceNamespace" .Release.Namespace)
  "profiles" (list (include "makespan.profile" . | fromYaml)) -}}
{{- mergeOverwrite (dict "enableProfiling" false) (deepCopy (.Values.extraConfig | default dict)) $fixed | toYaml -}}
{{- end }}
