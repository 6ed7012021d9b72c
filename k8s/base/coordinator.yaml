apiVersion: apps/v1
kind: Deployment
metadata:
  name: impacs-coordinator
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: coordinator}
  template:
    metadata:
      labels: {app.kubernetes.io/component: coordinator}
    spec:
      containers:
        - name: impacs
          args: [serve, coordinator]
          ports:
            - {name: grpc, containerPort: 50051}
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 4Gi}
          env:
            - {name: IMPACS_TOKEN_FILE, value: /etc/impacs/callers/tokens}
            - {name: IMPACS_PEER_TOKEN_FILE, value: /etc/impacs/peers/tokens}
            - {name: IMPACS_DATABASE_URL_FILE, value: /etc/impacs/database/url}
          lifecycle:
            preStop: # until the Service has stopped sending new connections here
              sleep: {seconds: 5}
          volumeMounts:
            - {name: callers, mountPath: /etc/impacs/callers, readOnly: true}
            - {name: database, mountPath: /etc/impacs/database, readOnly: true}
      volumes:
        - name: callers
          secret: {secretName: impacs-callers, defaultMode: 0440}
        - name: database
          secret: {secretName: impacs-database, defaultMode: 0440}
---
apiVersion: v1
kind: Service
metadata:
  name: impacs-coordinator
spec:
  selector: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: coordinator}
  ports:
    - {name: grpc, port: 50051}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: impacs-coordinator
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: coordinator}
