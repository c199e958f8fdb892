# Four workers that are placed all or none. It needs the PodGroup CRD of
# sigs.k8s.io/scheduler-plugins; docs/install.md says how to add it.
apiVersion: scheduling.x-k8s.io/v1alpha1
kind: PodGroup
metadata:
  name: training
spec:
  minMember: 4
  scheduleTimeoutSeconds: 60
---
apiVersion: batch/v1
kind: Job
metadata:
  name: training
spec:
  parallelism: 4
  completions: 4
  template:
    metadata:
      labels:
        scheduling.x-k8s.io/pod-group: training
    spec:
      schedulerName: makespan
      restartPolicy: Never
      containers:
        - name: worker
          image: busybox:1.37
          command: [sleep, "30"]
          resources:
            requests:
              cpu: 250m
              memory: 16Mi
