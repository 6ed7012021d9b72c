apiVersion: apps/v1
kind: Deployment
metadata:
  name: impacs-rendering
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: rendering}
  template:
    metadata:
      labels: {app.kubernetes.io/component: rendering}
    spec:
      containers:
        - name: impacs
          args: [serve, rendering]
          ports:
            - {name: grpc, containerPort: 50055}
          resources:
            requests: {cpu: 100m, memory: 512Mi}
            limits: {memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: impacs-rendering
spec:
  clusterIP: None # callers take the replicas in turn
  selector: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: rendering}
  ports:
    - {name: grpc, port: 50055}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: impacs-rendering
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: rendering}
