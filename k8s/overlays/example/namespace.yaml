apiVersion: v1
kind: Namespace
metadata:
  name: impacs
  labels:
    pod-security.kubernetes.io/enforce: restricted
