apiVersion: v2
name: makespan
description: A secondary Kubernetes scheduler that plans pending pods together
type: application
# `make dist` replaces both versions with the release's.
version: 0.1.0
appVersion: v0.1.0
kubeVersion: ">=1.34.0-0"
keywords:
  - scheduler
  - batch
annotations:
  artifacthub.io/license: Apache-2.0
