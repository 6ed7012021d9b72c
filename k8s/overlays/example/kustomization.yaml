# A site for a company of a few hundred duties. Copy this folder, and change what differs.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

namespace: impacs

resources:
  - namespace.yaml
  - ../../base

# components: [../../components/scale-on-queue]

images:
  - name: impacs
    newName: impacs # where you pushed the image
    newTag: 0.2.0

configMapGenerator:
  - name: impacs-settings
    behavior: merge
    literals:
      - IMPACS_MAX_JOB_SECONDS=3600
      - IMPACS_MAX_JOB_MEMORY_MB=3072
      - IMPACS_MAX_RUNNING_JOBS=4
      # - IMPACS_KEEP_DAYS=90

patches:
  - target: {kind: Deployment, name: impacs-coordinator}
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value: {name: IMPACS_CALLERS_FILE, value: /etc/impacs/callers/callers.toml}
  - target: {kind: Deployment, name: impacs-(solver|generation)}
    patch: |
      - op: replace
        path: /spec/template/spec/containers/0/resources
        value:
          requests: {cpu: "2", memory: 2Gi}
          limits: {memory: 4Gi}
  - target: {kind: HorizontalPodAutoscaler}
    patch: |
      - {op: replace, path: /spec/minReplicas, value: 1}
      - {op: replace, path: /spec/maxReplicas, value: 4}
