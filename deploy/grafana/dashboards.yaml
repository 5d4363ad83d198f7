apiVersion: 1
providers:
  - {name: reparto, type: file, options: {path: /etc/grafana/dashboards}}
