# Prometheus finds every pod under this name, ready or not, and needs no access to the Kubernetes API.
apiVersion: v1
kind: Service
metadata:
  name: impacs-metrics
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: impacs}
  ports:
    - {name: metrics, port: 9100}
