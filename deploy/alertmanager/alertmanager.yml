route:
  receiver: dba
  group_by: [alertname, dbid]
  group_wait: 30s
  group_interval: 5m
  repeat_interval: 4h

receivers:
  # As shipped, alerts show only on Alertmanager's own page. Add your site's mail, pager or webhook here:
  #   webhook_configs:
  #     - url: https://alerts.example.com/adabas
  - name: dba

inhibit_rules:
  - source_matchers: [alertname = AdabasObjectiveFastBurn]
    target_matchers: [alertname = AdabasObjectiveSlowBurn]
    equal: [dbid]
  # While the pipeline is broken, every database seems silent.
  - source_matchers: [alertname =~ "AdascopeDown|AdascopeKafkaUnavailable"]
    target_matchers: [alertname = AdabasDatabaseSilent]
