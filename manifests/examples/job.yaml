# A Job that opts in by annotation. The annotation goes on the pod template, not on the Job.
# It needs Kubernetes 1.36; on older clusters set schedulerName, as deployment.yaml does.
apiVersion: batch/v1
kind: Job
metadata:
  name: render
spec:
  parallelism: 8
  completions: 8
  template:
    metadata:
      annotations:
        makespan.scheduler/enabled: "true"
    spec:
      restartPolicy: Never
      containers:
        - name: render
          image: busybox:1.37
          command: [sleep, "30"]
          resources:
            requests:
              cpu: 100m
              memory: 16Mi
