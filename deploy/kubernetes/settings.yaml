# Every option is also an ADASCOPE_* variable. The secret "adascope" holds ADASCOPE_TOKEN, and with SASL
# ADASCOPE_KAFKA_PASSWORD: see docs/operations.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: adascope
data:
  ADASCOPE_BROKERS: kafka:9092
  ADASCOPE_PARTITIONS: "6"
  ADASCOPE_REPLICATION: "3"
  ADASCOPE_TIMEZONE: UTC
  ADASCOPE_LOG_FORMAT: json
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: adascope-decks
data:
  site.deck: |
    REPORT  NAME=BYFILE,TITLE='LOAD BY FILE',INTERVAL=15
    DISPLAY FILE,CMD
    SUM     COMMANDS,IOS,ADADURA
    AVERAGE ADADURA
