rule_files: [../../monitoring/alerts.yml]
evaluation_interval: 1m

tests:
  - name: Healthy, with a replica starting, a short queue, and errors that are long past
    interval: 1m
    input_series:
      - {series: 'up{job="impacs", instance="a"}', values: 1+0x90}
      - {series: 'impacs_ready{service="coordinator"}', values: 1+0x90}
      - {series: 'impacs_ready{service="selection"}', values: 1+0x90}
      - {series: 'impacs_ready{service="generation"}', values: 1+0x90}
      - {series: 'impacs_ready{service="solver", instance="a"}', values: 1+0x90}
      - {series: 'impacs_ready{service="solver", instance="b"}', values: 0+0x90}
      - {series: 'impacs_ready{service="rendering"}', values: 1+0x90}
      - {series: impacs_database_errors_total, values: 9+0x90}
      - {series: impacs_background_failures_total, values: 1+0x90}
      - {series: impacs_secrets_stale, values: 0+0x87 1+0x2}
      - {series: 'impacs_certificate_expiry_timestamp_seconds{file="tls-cert"}', values: 1300000+0x90}
      - {series: impacs_solves_running, values: 2+0x90}
      - {series: 'impacs_rpcs_total{service="solver", code="INTERNAL"}', values: 1+0x90}
      - {series: 'impacs_rpcs_total{service="solver", code="UNAUTHENTICATED"}', values: 1+0x90}
      - {series: 'impacs_rpcs_total{method="SendFeed", code="INVALID_ARGUMENT"}', values: 1+0x90}
      - {series: 'impacs_rpcs_total{method="SendFeed", code="OK"}', values: 0+1x90}
      - {series: 'impacs_jobs_finished_total{state="failed"}', values: 1+0x90}
      - {series: 'impacs_jobs_finished_total{state="succeeded"}', values: 0+1x90}
      - {series: impacs_jobs_resumed_total, values: 0+0x80 1+0x9}
      - {series: impacs_queue_depth, values: 0+0x60 5+0x29}
      - {series: 'impacs_jobs_waiting{peer="solver"}', values: 0+0x90}
      - {series: 'impacs_rpc_seconds_bucket{method="GetJob", le="0.1"}', values: 0+60x90}
      - {series: 'impacs_rpc_seconds_bucket{method="GetJob", le="+Inf"}', values: 0+60x90}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 90m, exp_samples: []}
      - {expr: impacs_solver_demand, eval_time: 90m, exp_samples: [{labels: impacs_solver_demand, value: 7}]}

  - name: Every trouble, and some of them for the first time
    interval: 1m
    input_series:
      - {series: 'up{job="impacs", instance="a"}', values: 0+0x90}
      - {series: 'impacs_ready{service="coordinator"}', values: 1+0x90}
      - {series: 'impacs_ready{service="selection"}', values: 1+0x90}
      - {series: 'impacs_ready{service="generation"}', values: 1+0x90}
      - {series: 'impacs_ready{service="solver"}', values: 0+0x90}
      - {series: impacs_database_errors_total, values: 0+60x90}
      - {series: impacs_background_failures_total, values: 0+0x85 1+0x4}
      - {series: impacs_secrets_stale, values: 1+0x90}
      - {series: 'impacs_certificate_expiry_timestamp_seconds{file="tls-cert"}', values: 1000000+0x90}
      - {series: 'impacs_certificate_expiry_timestamp_seconds{file="tls-ca"}', values: 100000+0x90}
      - {series: 'impacs_rpcs_total{service="solver", code="INTERNAL"}', values: _x85 1+0x5}
      - {series: 'impacs_rpcs_total{service="generation", code="INTERNAL"}', values: 1+0x85 2+0x4}
      - {series: 'impacs_rpcs_total{service="solver", code="UNAUTHENTICATED"}', values: 0+1x90}
      - {series: 'impacs_rpcs_total{method="SendFeed", code="INVALID_ARGUMENT"}', values: _x85 1+0x5}
      - {series: 'impacs_jobs_finished_total{state="failed"}', values: 0+0x85 1+0x4}
      - {series: impacs_jobs_resumed_total, values: 0+1x90}
      - {series: impacs_queue_depth, values: 0+0x90}
      - {series: 'impacs_jobs_waiting{peer="solver"}', values: 2+0x90}
      - {series: 'impacs_rpc_seconds_bucket{method="GetJob", le="0.5"}', values: 0+30x90}
      - {series: 'impacs_rpc_seconds_bucket{method="GetJob", le="1"}', values: 0+60x90}
      - {series: 'impacs_rpc_seconds_bucket{method="GetJob", le="+Inf"}', values: 0+60x90}
    promql_expr_test:
      - expr: count by (alertname, service) (ALERTS{alertstate="firing"})
        eval_time: 90m
        exp_samples:
          - {value: 1, labels: '{alertname="ImpacsServiceDown", service="solver"}'}
          - {value: 1, labels: '{alertname="ImpacsServiceDown", service="rendering"}'}
          - {value: 1, labels: '{alertname="ImpacsDatabaseAway"}'}
          - {value: 1, labels: '{alertname="ImpacsReplicaUnreachable"}'}
          - {value: 1, labels: '{alertname="ImpacsInternalErrors", service="solver"}'}
          - {value: 1, labels: '{alertname="ImpacsInternalErrors", service="generation"}'}
          - {value: 1, labels: '{alertname="ImpacsCallsUnauthenticated", service="solver"}'}
          - {value: 2, labels: '{alertname="ImpacsCertificateExpiring"}'}
          - {value: 1, labels: '{alertname="ImpacsCertificateNearlyExpired"}'}
          - {value: 1, labels: '{alertname="ImpacsSecretsNotReloaded"}'}
          - {value: 1, labels: '{alertname="ImpacsBackgroundFailures"}'}
          - {value: 1, labels: '{alertname="ImpacsFeedsRefused"}'}
          - {value: 1, labels: '{alertname="ImpacsJobsFailed"}'}
          - {value: 1, labels: '{alertname="ImpacsJobsInterrupted"}'}
          - {value: 1, labels: '{alertname="ImpacsJobsWaiting"}'}
          - {value: 1, labels: '{alertname="ImpacsStatusCallsSlow"}'}
