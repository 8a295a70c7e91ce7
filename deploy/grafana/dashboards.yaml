apiVersion: 1
providers:
  - {name: Shiftloom, type: file, options: {path: /etc/grafana/dashboards}}
