# For Compose. The file `token` beside this one holds an API token with the scope `read`.
global: {scrape_interval: 15s, evaluation_interval: 15s}
rule_files: [rules.yaml]
scrape_configs:
  - job_name: reparto
    authorization: {credentials_file: token}
    dns_sd_configs:
      - {names: [gateway, worker], type: A, port: 8000}
