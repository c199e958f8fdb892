# Two nodes with GPUs through dynamic resource allocation. Notebooks take any GPU, and
# come before training pods that need both of a node's large ones.
apiVersion: resource.k8s.io/v1
kind: DeviceClass
metadata: {name: gpu}
spec: {}
---
apiVersion: v1
kind: Node
metadata: {name: large}
status: {capacity: {cpu: 32, memory: 128Gi, pods: 110}}
---
apiVersion: resource.k8s.io/v1
kind: ResourceSlice
metadata: {name: large}
spec:
  driver: example.com
  nodeName: large
  pool: {name: large, resourceSliceCount: 1}
  devices:
  - {name: gpu-0, attributes: {model: {string: large}}}
  - {name: gpu-1, attributes: {model: {string: large}}}
---
apiVersion: v1
kind: Node
metadata: {name: small}
status: {capacity: {cpu: 16, memory: 128Gi, pods: 110}}
---
apiVersion: resource.k8s.io/v1
kind: ResourceSlice
metadata: {name: small}
spec:
  driver: example.com
  nodeName: small
  pool: {name: small, resourceSliceCount: 1}
  devices:
  - {name: gpu-0, attributes: {model: {string: small}}}
  - {name: gpu-1, attributes: {model: {string: small}}}
---
apiVersion: resource.k8s.io/v1
kind: ResourceClaimTemplate
metadata: {name: notebook}
spec:
  spec:
    devices:
      requests:
      - name: gpu
        exactly:
          deviceClassName: gpu
---
apiVersion: batch/v1
kind: Job
metadata: {name: notebook}
spec:
  parallelism: 2
  template:
    spec:
      restartPolicy: Never
      resourceClaims: [{name: gpu, resourceClaimTemplateName: notebook}]
      containers:
      - {name: main, image: notebook, resources: {requests: {cpu: 2}, claims: [{name: gpu}]}}
---
apiVersion: resource.k8s.io/v1
kind: ResourceClaimTemplate
metadata: {name: train}
spec:
  spec:
    devices:
      requests:
      - name: gpu
        exactly:
          deviceClassName: gpu
          count: 2
          selectors: [{cel: {expression: 'device.attributes["example.com"].model == "large"'}}]
---
apiVersion: batch/v1
kind: Job
metadata: {name: train}
spec:
  parallelism: 2
  template:
    spec:
      restartPolicy: Never
      resourceClaims: [{name: gpu, resourceClaimTemplateName: train}]
      containers:
      - {name: main, image: train, resources: {requests: {cpu: 8}, claims: [{name: gpu}]}}
