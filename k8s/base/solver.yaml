apiVersion: apps/v1
kind: Deployment
metadata:
  name: impacs-solver
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: solver}
  template:
    metadata:
      labels: {app.kubernetes.io/component: solver}
    spec:
      containers:
        - name: impacs
          args: [serve, solver]
          ports:
            - {name: grpc, containerPort: 50054}
          resources:
            requests: {cpu: "2", memory: 4Gi}
            limits: {memory: 14Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: impacs-solver
spec:
  clusterIP: None # callers take the replicas in turn
  selector: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: solver}
  ports:
    - {name: grpc, port: 50054}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: impacs-solver
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: solver}
---
# The target is low because a busy solver spends much of its time waiting for pricing.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: impacs-solver
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: impacs-solver}
  minReplicas: 2
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 30}
  behavior:
    scaleDown: # slowly, since the pod that goes may be in mid-search
      stabilizationWindowSeconds: 900
      policies:
        - {type: Pods, value: 1, periodSeconds: 300}
