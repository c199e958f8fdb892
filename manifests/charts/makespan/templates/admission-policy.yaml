{{- with $apiVersion := include "makespan.policyAPIVersion" . -}}
apiVersion: {{ $apiVersion }}
kind: MutatingAdmissionPolicy
metadata:
  {{- include "makespan.clusterMetadata" $ | nindent 2 }}
spec:
  # If an expression fails, the pod is created unchanged.
  failurePolicy: Ignore
  reinvocationPolicy: Never
  matchConstraints:
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        resources: [pods]
        operations: [CREATE]
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system]}
    objectSelector:
      matchExpressions:
        - {key: app.kubernetes.io/name, operator: NotIn, values: [makespan]}
  matchConditions:
    - name: names-no-other-scheduler
      expression: object.spec.?schedulerName.orValue("") in ["", "default-scheduler"]
    - name: names-no-node
      expression: object.spec.?nodeName.orValue("") == ""
    - name: not-of-a-daemonset
      expression: '!object.metadata.?ownerReferences.orValue([]).exists(owner, owner.kind == "DaemonSet")'
  # Match conditions cannot see the namespace, so the mutation reads the annotations.
  variables:
    - name: onPod
      expression: object.metadata.?annotations[?"makespan.scheduler/enabled"].orValue("").lowerAscii()
    - name: onNamespace
      expression: namespaceObject.metadata.?annotations[?"makespan.scheduler/enabled"].orValue("").lowerAscii()
  mutations:
    - patchType: JSONPatch
      jsonPatch:
        expression: >-
          variables.onPod == "true" || (variables.onPod != "false" && variables.onNamespace == "true")
          ? [JSONPatch{op: "add", path: "/spec/schedulerName", value: {{ $.Values.schedulerName | quote }}}]
          : []
---
apiVersion: {{ $apiVersion }}
kind: MutatingAdmissionPolicyBinding
metadata:
  {{- include "makespan.clusterMetadata" $ | nindent 2 }}
spec:
  policyName: {{ include "makespan.clusterName" $ }}
{{- end }}
