# promtool test rules deploy/prometheus/tests/*.yml
rule_files: [../rules/recording.yml, ../rules/adabas.yml]
evaluation_interval: 1m
group_eval_order: [adabas-recording, adabas-response-time, adabas-responses]

tests:
  - name: a slow file raises its own percentiles and its database's; a fast or idle one does not
    interval: 1m
    input_series:
      - { series: 'adabas_command_duration_seconds_bucket{dbid="12",file="11",le="0.1"}', values: 0x20 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="12",file="11",le="0.5"}', values: 0+600x20 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="12",file="11",le="+Inf"}', values: 0+600x20 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="13",file="1",le="0.01"}', values: 0+600x20 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="13",file="1",le="0.1"}', values: 0+600x20 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="13",file="1",le="+Inf"}', values: 0+600x20 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="14",file="1",le="0.1"}', values: 0x20 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="14",file="1",le="0.5"}', values: 0+1x20 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="14",file="1",le="+Inf"}', values: 0+1x20 }
    alert_rule_test:
      - { eval_time: 2m, alertname: AdabasP95High }
      - eval_time: 10m
        alertname: AdabasP95High
        exp_alerts:
          - exp_labels: { severity: warning, dbid: "12" }
            exp_annotations:
              summary: Database 12 has a p95 response time of 480ms.
              runbook: docs/alerts.md#adabasp95high
      - eval_time: 10m
        alertname: AdabasP99High
        exp_alerts:
          - exp_labels: { severity: warning, dbid: "12" }
            exp_annotations:
              summary: Database 12 has a p99 response time of 496ms.
              runbook: docs/alerts.md#adabasp99high
      - eval_time: 10m
        alertname: AdabasFileP95High
        exp_alerts:
          - exp_labels: { severity: warning, dbid: "12", file: "11" }
            exp_annotations:
              summary: File 11 of database 12 has a p95 response time of 480ms.
              runbook: docs/alerts.md#adabasfilep95high
      - eval_time: 10m
        alertname: AdabasFileP99High
        exp_alerts:
          - exp_labels: { severity: warning, dbid: "12", file: "11" }
            exp_annotations:
              summary: File 11 of database 12 has a p99 response time of 496ms.
              runbook: docs/alerts.md#adabasfilep99high

  - name: 20% slow burns fast, 10% burns slowly, 0.5% is within the objective, and recovery resolves
    interval: 1m
    input_series:
      - { series: 'adabas_command_duration_seconds_bucket{dbid="12",le="0.1"}', values: 0+800x10 9000+1000x30 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="12",le="+Inf"}', values: 0+1000x41 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="13",le="0.1"}', values: 0+900x41 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="13",le="+Inf"}', values: 0+1000x41 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="14",le="0.1"}', values: 0+995x41 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="14",le="+Inf"}', values: 0+1000x41 }
    alert_rule_test:
      - eval_time: 10m
        alertname: AdabasObjectiveFastBurn
        exp_alerts:
          - exp_labels: { severity: critical, dbid: "12" }
            exp_annotations:
              summary: Database 12 has 20 times the slow commands that its objective allows.
              runbook: docs/alerts.md#adabasobjectivefastburn
      - { eval_time: 13m, alertname: AdabasObjectiveFastBurn }
      - eval_time: 40m
        alertname: AdabasObjectiveSlowBurn
        exp_alerts:
          - exp_labels: { severity: warning, dbid: "13" }
            exp_annotations:
              summary: Database 13 has 10 times the slow commands that its objective allows.
              runbook: docs/alerts.md#adabasobjectiveslowburn

  - name: the very first of a response alerts, and then resolves
    interval: 1m
    input_series:
      - { series: 'adabas_responses_total{dbid="12",code="145"}', values: _x10 1x10 }
      - { series: 'adabas_responses_total{dbid="12",code="148"}', values: _x10 2x10 }
      - { series: 'adabas_responses_total{dbid="12",code="55"}', values: _x10 3x10 }
      - { series: 'adabas_response_first_seen_timestamp_seconds{dbid="12",code="145"}', values: _x10 590x10 }
      - { series: 'adabas_response_first_seen_timestamp_seconds{dbid="12",code="148"}', values: _x10 590x10 }
      - { series: 'adabas_response_first_seen_timestamp_seconds{dbid="12",code="55"}', values: _x10 590x10 }
    alert_rule_test:
      - eval_time: 10m
        alertname: AdabasLockContention
        exp_alerts:
          - exp_labels: { severity: warning, dbid: "12", code: "145" }
            exp_annotations:
              summary: Database 12 could not hold a record (response 145), about 1 in 5 minutes.
              runbook: docs/alerts.md#adabaslockcontention
      - eval_time: 10m
        alertname: AdabasSevereResponse
        exp_alerts:
          - exp_labels: { severity: critical, dbid: "12", code: "148" }
            exp_annotations:
              summary: Database 12 gave response 148, about 2 in 5 minutes.
              runbook: docs/alerts.md#adabassevereresponse
      - eval_time: 10m
        alertname: AdabasExceptionalResponse
        exp_alerts:
          - exp_labels: { severity: warning, dbid: "12", code: "55" }
            exp_annotations:
              summary: Database 12 gave response 55, about 3 in 5 minutes.
              runbook: docs/alerts.md#adabasexceptionalresponse
      - { eval_time: 16m, alertname: AdabasLockContention }

  - name: an old count that comes back after downtime is no news
    interval: 1m
    input_series:
      - { series: 'adabas_responses_total{dbid="12",code="145"}', values: 40x2 _x20 40x5 }
      - { series: 'adabas_response_first_seen_timestamp_seconds{dbid="12",code="145"}', values: -9000x2 _x20 -9000x5 }
    alert_rule_test:
      - { eval_time: 24m, alertname: AdabasLockContention }

  - name: backouts and everyday errors; the end of a read loop is no error
    interval: 1m
    input_series:
      - { series: 'adabas_responses_total{dbid="12",code="0"}', values: 0+500x20 }
      - { series: 'adabas_responses_total{dbid="12",code="3"}', values: 0+400x20 }
      - { series: 'adabas_responses_total{dbid="12",code="9"}', values: 0+2x20 }
      - { series: 'adabas_responses_total{dbid="12",code="113"}', values: 0+98x20 }
      - { series: 'adabas_command_duration_seconds_bucket{dbid="12",le="+Inf"}', values: 0+1000x20 }
    alert_rule_test:
      - eval_time: 15m
        alertname: AdabasBackouts
        exp_alerts:
          - exp_labels: { severity: warning, dbid: "12", code: "9" }
            exp_annotations:
              summary: Database 12 backed out a transaction (response 9), about 10 in 5 minutes.
              runbook: docs/alerts.md#adabasbackouts
      - eval_time: 15m
        alertname: AdabasErrorRateHigh
        exp_alerts:
          - exp_labels: { severity: warning, dbid: "12" }
            exp_annotations:
              summary: Database 12 fails 10% of its commands.
              runbook: docs/alerts.md#adabaserrorratehigh
      - { eval_time: 15m, alertname: AdabasExceptionalResponse }

  - name: a database goes silent
    interval: 1m
    input_series:
      - { series: 'adascope_log_silence_seconds{dbid="12"}', values: 0+60x20 }
      - { series: 'adascope_log_silence_seconds{dbid="13"}', values: 5x20 }
    alert_rule_test:
      - { eval_time: 9m, alertname: AdabasDatabaseSilent }
      - eval_time: 11m
        alertname: AdabasDatabaseSilent
        exp_alerts:
          - exp_labels: { severity: warning, dbid: "12" }
            exp_annotations:
              summary: Database 12 has sent no commands for 11m 0s.
              runbook: docs/alerts.md#adabasdatabasesilent
