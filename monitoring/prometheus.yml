global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: impacs
    dns_sd_configs:
      - names: [impacs-metrics] # on Kubernetes: impacs-metrics.NAMESPACE.svc.cluster.local
        type: A
        port: 9100
