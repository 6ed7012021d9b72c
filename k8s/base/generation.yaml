apiVersion: apps/v1
kind: Deployment
metadata:
  name: impacs-generation
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: generation}
  template:
    metadata:
      labels: {app.kubernetes.io/component: generation}
    spec:
      containers:
        - name: impacs
          args: [serve, generation]
          ports:
            - {name: grpc, containerPort: 50053}
          resources:
            requests: {cpu: "2", memory: 4Gi}
            limits: {memory: 16Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: impacs-generation
spec:
  clusterIP: None # callers take the replicas in turn
  selector: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: generation}
  ports:
    - {name: grpc, port: 50053}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: impacs-generation
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: generation}
---
# Pricing is done here, so it has to grow with the solvers.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: impacs-generation
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: impacs-generation}
  minReplicas: 2
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 60}
  behavior:
    scaleDown: # slowly, since the pod that goes may be in mid-search
      stabilizationWindowSeconds: 900
      policies:
        - {type: Pods, value: 1, periodSeconds: 300}
