global:
  scrape_interval: 15s
  evaluation_interval: 30s
rule_files: [rules.yml]
alerting:
  alertmanagers:
    - static_configs: [{targets: ["alertmanager:9093"]}]
scrape_configs:
  # By DNS, so that each replica is found, and a service that is not started is not missed.
  - job_name: realcov-worker
    dns_sd_configs: [{names: [worker], type: A, port: 9464}]
  - job_name: realcov-poller
    dns_sd_configs: [{names: [poller], type: A, port: 9465}]
  - job_name: realcov-subscriber
    static_configs: [{targets: ["subscriber:9466"]}]
