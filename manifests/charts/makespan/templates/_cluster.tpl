{{/* Not empty if Helm knows which kinds the cluster serves. `helm template` alone does not. */}}
{{- define "makespan.discovered" -}}
{{- if .Capabilities.APIVersions.Has "apps/v1/Deployment" }}true{{ end -}}
{{- end }}

{{/*
The minor version of Kubernetes that the scheduler emulates.

A control plane that itself emulates an older version reports its binary's version, and
the scheduler would wait for kinds that are not served. So step down while the kind that
came with a version is missing. 1.35 brought none, and 1.34 serves it too.
*/}}
{{- define "makespan.minorVersion" -}}
{{- $version := semver (.Values.kubernetesVersion | default .Capabilities.KubeVersion.Version | toString) -}}
{{- $minor := int $version.Minor -}}
{{- if or (ne (int $version.Major) 1) (lt $minor 34) (gt $minor 37) -}}
  {{- fail (printf "Makespan %s serves Kubernetes 1.34 to 1.37, not %d.%d. Use a release of Makespan that serves it; with `helm template`, pass your cluster's --kube-version." .Chart.AppVersion $version.Major $minor) -}}
{{- end -}}
{{- if and (not .Values.kubernetesVersion) (include "makespan.discovered" .) -}}
  {{- $has37 := .Capabilities.APIVersions.Has "resource.k8s.io/v1/DeviceTaintRule" -}}
  {{- $has36 := .Capabilities.APIVersions.Has "admissionregistration.k8s.io/v1/MutatingAdmissionPolicy" -}}
  {{- if and (eq $minor 37) (not $has37) -}}
    {{- $minor = ternary 36 34 $has36 -}}
  {{- else if and (eq $minor 36) (not $has36) -}}
    {{- $minor = 35 -}}
  {{- end -}}
{{- end -}}
{{- $minor -}}
{{- end }}

{{/* The API version of the admission policy, or empty if none is to be installed. */}}
{{- define "makespan.policyAPIVersion" -}}
{{- if .Values.admissionPolicy.enabled -}}
  {{- if .Capabilities.APIVersions.Has "admissionregistration.k8s.io/v1/MutatingAdmissionPolicy" -}}
    admissionregistration.k8s.io/v1
  {{- else if .Capabilities.APIVersions.Has "admissionregistration.k8s.io/v1beta1/MutatingAdmissionPolicy" -}}
    admissionregistration.k8s.io/v1beta1
  {{- else if and (not (include "makespan.discovered" .)) (ge (int (include "makespan.minorVersion" .)) 36) -}}
    admissionregistration.k8s.io/v1
  {{- end -}}
{{- end -}}
{{- end }}

{{/* Not empty if the cluster serves upstream's own pod groups, in the version that the scheduler reads. */}}
{{- define "makespan.nativeGroups" -}}
{{- if and (.Capabilities.APIVersions.Has "scheduling.k8s.io/v1beta1/PodGroup") (ge (int (include "makespan.minorVersion" .)) 37) }}true{{ end -}}
{{- end }}

{{/*
The flag that turns on their feature gate, unless extraArgs sets that. The scheduler
refuses a mix of gates with and without the prefix "kube:".
*/}}
{{- define "makespan.nativeGroupsFlag" -}}
{{- $extra := join " " .Values.extraArgs -}}
{{- if and (include "makespan.nativeGroups" .) (not (contains "GenericWorkload=" $extra)) -}}
  --feature-gates={{ if regexMatch "feature-gates[= ]([^ ]*,)?kube:" $extra }}kube:{{ end }}GenericWorkload=true
{{- end -}}
{{- end }}

{{/* Stops an install that the API server would refuse half-way. Takes (list $ KIND VALUE). */}}
{{- define "makespan.requireOperatorKind" -}}
{{- $root := index . 0 -}}
{{- $kind := index . 1 -}}
{{- if and (include "makespan.discovered" $root) (not ($root.Capabilities.APIVersions.Has (print "monitoring.coreos.com/v1/" $kind))) -}}
  {{- fail (printf "%s is set, but the cluster does not serve %s. Install the Prometheus Operator's CRDs first, or unset it." (index . 2) $kind) -}}
{{- end -}}
{{- end }}
