apiVersion: apps/v1
kind: Deployment
metadata:
  name: impacs-selection
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: selection}
  template:
    metadata:
      labels: {app.kubernetes.io/component: selection}
    spec:
      containers:
        - name: impacs
          args: [serve, selection]
          ports:
            - {name: grpc, containerPort: 50052}
          resources:
            requests: {cpu: 100m, memory: 512Mi}
            limits: {memory: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: impacs-selection
spec:
  clusterIP: None # callers take the replicas in turn
  selector: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: selection}
  ports:
    - {name: grpc, port: 50052}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: impacs-selection
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: selection}
