# A namespace that opts in for all its new pods. It needs Kubernetes 1.36.
apiVersion: v1
kind: Namespace
metadata:
  name: reports
  annotations:
    makespan.scheduler/enabled: "true"
---
# Makespan schedules this Job, though it says nothing of Makespan.
apiVersion: batch/v1
kind: Job
metadata:
  name: nightly
  namespace: reports
spec:
  parallelism: 3
  completions: 3
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: report
          image: busybox:1.37
          command: [sleep, "30"]
          resources:
            requests:
              cpu: 100m
---
# This one opts out again, and stays with the default scheduler.
apiVersion: batch/v1
kind: Job
metadata:
  name: urgent
  namespace: reports
spec:
  template:
    metadata:
      annotations:
        makespan.scheduler/enabled: "false"
    spec:
      restartPolicy: Never
      containers:
        - name: report
          image: busybox:1.37
          command: [sleep, "5"]
