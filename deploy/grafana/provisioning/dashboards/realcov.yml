apiVersion: 1
providers:
  - name: realcov
    folder: realcov
    type: file
    options:
      path: /etc/grafana/dashboards
