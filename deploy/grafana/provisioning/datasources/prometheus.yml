apiVersion: 1
datasources:
  - name: Prometheus
    uid: adascope-prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    isDefault: true
    jsonData:
      # The counters move every 10 seconds, so a rate needs a window of about a minute to be smooth.
      timeInterval: 15s
