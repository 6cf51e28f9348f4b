# For Compose, whose DNS gives every instance of a service.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

scrape_configs:
  - job_name: cartulary
    authorization:
      credentials_file: /run/secrets/metrics-token
    dns_sd_configs:
      - names: [repository, registry, notification]
        type: A
        port: 8080
    relabel_configs:
      - source_labels: [__meta_dns_name]
        target_label: component
