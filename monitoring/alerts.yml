groups:
  - name: impacs
    rules:
      - alert: ImpacsServiceDown
        expr: |
          max by (service) (impacs_ready) == 0
          or absent(impacs_ready{service="coordinator"})
          or absent(impacs_ready{service="selection"})
          or absent(impacs_ready{service="generation"})
          or absent(impacs_ready{service="solver"})
          or absent(impacs_ready{service="rendering"})
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: No replica of {{ $labels.service }} is ready. Its log says why.

      - alert: ImpacsDatabaseAway
        expr: sum(rate(impacs_database_errors_total[2m])) > 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: A coordinator cannot reach the database or write to it, and is refusing feeds and jobs.

      - alert: ImpacsReplicaUnreachable
        expr: up{job="impacs"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Prometheus cannot scrape {{ $labels.instance }}.

      - alert: ImpacsCertificateExpiring
        expr: min by (file) (impacs_certificate_expiry_timestamp_seconds) - time() < 14 * 86400
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The --{{ $labels.file }} of a server expires in {{ $value | humanizeDuration }}. Replace the file.

      - alert: ImpacsCertificateNearlyExpired
        expr: min by (file) (impacs_certificate_expiry_timestamp_seconds) - time() < 2 * 86400
        labels: {severity: critical}
        annotations:
          summary: The --{{ $labels.file }} of a server has less than two days left. Calls will then fail.

      - alert: ImpacsSecretsNotReloaded
        expr: impacs_secrets_stale > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} still uses its earlier tokens or certificates. Its log says why."

      - alert: ImpacsBackgroundFailures
        expr: sum(increase(impacs_background_failures_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: A background thread of a server failed. Look for "background failure" in the logs.

      # A code has no series until it is first given, so the first error shows as a new series.
      - alert: ImpacsInternalErrors
        expr: |
          count by (service) (
            increase(impacs_rpcs_total{code="INTERNAL"}[15m]) > 0
            or impacs_rpcs_total{code="INTERNAL"} unless impacs_rpcs_total offset 15m
          )
        labels: {severity: warning}
        annotations:
          summary: Calls to {{ $labels.service }} ended in an internal error. Its log has the details.

      - alert: ImpacsCallsUnauthenticated
        expr: sum by (service) (rate(impacs_rpcs_total{code="UNAUTHENTICATED"}[5m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Calls to {{ $labels.service }} keep coming without a token that it knows.

      - alert: ImpacsFeedsRefused
        expr: |
          count(
            increase(impacs_rpcs_total{method="SendFeed", code=~"INVALID_ARGUMENT|NOT_FOUND|ALREADY_EXISTS|RESOURCE_EXHAUSTED|PERMISSION_DENIED"}[15m]) > 0
            or impacs_rpcs_total{method="SendFeed", code=~"INVALID_ARGUMENT|NOT_FOUND|ALREADY_EXISTS|RESOURCE_EXHAUSTED|PERMISSION_DENIED"}
              unless impacs_rpcs_total offset 15m
          )
        labels: {severity: warning}
        annotations:
          summary: A feed was refused, so a bus schedule may be out of date. Its sender was told why.

      - alert: ImpacsJobsFailed
        expr: sum(increase(impacs_jobs_finished_total{state="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: A job failed. `impacs jobs get` says why.

      - alert: ImpacsJobsInterrupted
        expr: sum(increase(impacs_jobs_resumed_total[30m])) > 5
        labels: {severity: warning}
        annotations:
          summary: Jobs keep losing their solver or coordinator. Look for pods that run out of memory.

      - alert: ImpacsJobsWaiting
        expr: max(impacs_queue_depth) + sum(impacs_jobs_waiting) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: Jobs have been waiting for an hour. Add solvers, or raise --max-running-jobs.

      - alert: ImpacsStatusCallsSlow
        expr: |
          histogram_quantile(0.99, sum by (le) (rate(impacs_rpc_seconds_bucket{method="GetJob"}[5m]))) > 0.5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Status calls are slow. The coordinators or the database are overloaded.

  - name: impacs-scaling
    rules:
      # The jobs that have a solver or want one. An autoscaler divides it by --max-solves.
      - record: impacs_solver_demand
        expr: max(impacs_queue_depth) + (sum(impacs_solves_running) or vector(0))
