# Nothing passes but what is named in this file. Any pod may use DNS and be scraped from the
# namespace monitoring, and may call another pod of IMPACS if that pod's own policy lets it in.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: impacs
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: impacs}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
      ports: [{port: 9100}]
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: impacs}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: impacs-coordinator
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: coordinator}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {impacs-client: "true"}
      ports: [{port: 50051}]
  egress:
    - ports: [{port: 5432}] # PostgreSQL, wherever it is
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: impacs-selection
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: selection}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: coordinator}
      ports: [{port: 50052}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: impacs-generation
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: generation}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: coordinator}
        - podSelector:
            matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: solver}
      ports: [{port: 50053}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: impacs-solver
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: solver}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: coordinator}
        - podSelector:
            matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: solver}
      ports: [{port: 50054}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: impacs-rendering
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: rendering}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: impacs, app.kubernetes.io/component: coordinator}
      ports: [{port: 50055}]
