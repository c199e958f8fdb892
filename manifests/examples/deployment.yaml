# A Deployment that opts in by naming the scheduler, which works on every cluster.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: web
spec:
  replicas: 4
  selector:
    matchLabels:
      app: web
  template:
    metadata:
      labels:
        app: web
    spec:
      schedulerName: makespan
      containers:
        - name: web
          image: busybox:1.37
          command: [httpd, -f, -p, "8080"]
          resources:
            requests:
              cpu: 50m
              memory: 16Mi
