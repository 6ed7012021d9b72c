# What the five Deployments have in common.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: every
spec:
  template:
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # a Service named impacs would set IMPACS_PORT
      terminationGracePeriodSeconds: 40 # more than IMPACS_DRAIN_SECONDS
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: impacs}
          matchLabelKeys: [app.kubernetes.io/component]
      containers:
        - name: impacs
          image: impacs:0.2.0
          envFrom:
            - configMapRef: {name: impacs-settings}
          ports:
            - {name: health, containerPort: 8086}
            - {name: metrics, containerPort: 9100}
          # The kubelet's probes have no TLS, so they use the health port. A busy pod may be slow to answer.
          startupProbe:
            grpc: {port: 8086}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          readinessProbe:
            grpc: {port: 8086}
            periodSeconds: 10
            timeoutSeconds: 5
          livenessProbe:
            grpc: {port: 8086}
            periodSeconds: 20
            timeoutSeconds: 10
            failureThreshold: 6
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: tls, mountPath: /etc/impacs/tls, readOnly: true}
            - {name: peers, mountPath: /etc/impacs/peers, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 1Gi}
        - name: tls
          secret: {secretName: impacs-tls, defaultMode: 0440}
        - name: peers
          secret: {secretName: impacs-peers, defaultMode: 0440}
