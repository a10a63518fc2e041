apiVersion: 1
providers:
  - name: adascope
    type: file
    options:
      path: /etc/grafana/dashboards
