# On top of cluster.yaml, these are more database pods than the SSD nodes can hold.
apiVersion: apps/v1
kind: Deployment
metadata: {name: replica}
spec:
  replicas: 2
  selector: {matchLabels: {app: replica}}
  template:
    metadata: {labels: {app: replica}}
    spec:
      nodeSelector: {disk: ssd}
      containers:
      - {name: main, image: example.com/database, resources: {requests: {cpu: 12, memory: 16Gi}}}
