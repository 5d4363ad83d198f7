# For `promtool test rules`. Each alert is inactive at one time and fires at a later one. Values are a minute apart.
rule_files: [rules.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="reparto", instance="a"}', values: 1x10 0x20}
    alert_rule_test:
      - {alertname: RepartoProcessDown, eval_time: 12m, exp_alerts: []}
      - alertname: RepartoProcessDown
        eval_time: 14m
        exp_alerts:
          - exp_labels: {severity: critical, job: reparto, instance: a}
            exp_annotations:
              summary: A Reparto process cannot be scraped. Check that it runs, and Prometheus's token.

  - interval: 1m
    input_series:
      - {series: 'reparto_database_up{instance="a"}', values: 1x10 0x20}
    alert_rule_test:
      - {alertname: RepartoDatabaseDown, eval_time: 11m, exp_alerts: []}
      - alertname: RepartoDatabaseDown
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: a cannot reach the database. Messages wait in Kafka.

  - interval: 1m
    input_series:
      - {series: 'reparto_consumer_lag{topic="pings", partition="0"}', values: 6000x30}
      - {series: 'reparto_consumer_lag{topic="pings", partition="1"}', values: 0x10 6000x20}
    alert_rule_test:
      - {alertname: RepartoConsumersBehind, eval_time: 15m, exp_alerts: []}
      - alertname: RepartoConsumersBehind
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: warning, topic: pings}
            exp_annotations:
              summary: Workers are behind on pings. Add workers, up to one for each partition.

  - interval: 1m
    input_series:
      - {series: 'reparto_sent_total{topic="reparto.pings.v1"}', values: 0+60x30}
      - {series: 'reparto_pings_total', values: 0+60x10 600x20}
    alert_rule_test:
      - {alertname: RepartoPingsNotHandled, eval_time: 12m, exp_alerts: []}
      - alertname: RepartoPingsNotHandled
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Pings are accepted and no worker handles them, so no truck is tracked.

  - interval: 1m
    input_series:
      - {series: 'reparto_batch_retries_total{kind="orders"}', values: 0x4 3x10 3+5x15}
    alert_rule_test:
      - {alertname: RepartoBatchesFailing, eval_time: 12m, exp_alerts: []}
      - alertname: RepartoBatchesFailing
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: critical, kind: orders}
            exp_annotations:
              summary: Batches of orders are being retried. The workers' log has the cause.

  - interval: 1m
    input_series:
      - {series: 'reparto_ping_to_alert_seconds_bucket{le="1.0"}', values: 0+1x10 10x20}
      - {series: 'reparto_ping_to_alert_seconds_bucket{le="30.0"}', values: 0+1x30}
      - {series: 'reparto_ping_to_alert_seconds_bucket{le="+Inf"}', values: 0+1x30}
    alert_rule_test:
      - {alertname: RepartoAlertsSlow, eval_time: 10m, exp_alerts: []}
      - alertname: RepartoAlertsSlow
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Alerts are raised over 5 s after their ping arrives.

  - interval: 1m
    input_series:
      - {series: 'reparto_order_to_route_seconds_bucket{le="60.0"}', values: 0+1x10 10x20}
      - {series: 'reparto_order_to_route_seconds_bucket{le="300.0"}', values: 0+1x30}
      - {series: 'reparto_order_to_route_seconds_bucket{le="+Inf"}', values: 0+1x30}
    alert_rule_test:
      - {alertname: RepartoRoutesSlow, eval_time: 15m, exp_alerts: []}
      - alertname: RepartoRoutesSlow
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Orders wait over a minute for their route.

  - interval: 1m
    input_series:
      - {series: 'reparto_outbox_age_seconds', values: 1x10 60+60x20}
    alert_rule_test:
      - {alertname: RepartoOutboxStuck, eval_time: 11m, exp_alerts: []}
      - alertname: RepartoOutboxStuck
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Routes and alerts are stored but are not reaching Kafka. Check the broker and the workers.

  - interval: 1m
    input_series:
      - {series: 'reparto_rejected_total{kind="orders"}', values: 7x10 8x20}
    alert_rule_test:
      - {alertname: RepartoMessagesRejected, eval_time: 10m, exp_alerts: []}
      - alertname: RepartoMessagesRejected
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, kind: orders}
            exp_annotations:
              summary: Some orders were refused. The sender's receipt or reparto.rejected.v1 says why.

  - interval: 1m
    input_series:
      - {series: 'reparto_webhook_pending{webhook="w"}', values: 1x5 0x4 2x20}
    alert_rule_test:
      - {alertname: RepartoWebhookBehind, eval_time: 15m, exp_alerts: []}
      - alertname: RepartoWebhookBehind
        eval_time: 22m
        exp_alerts:
          - exp_labels: {severity: critical, webhook: w}
            exp_annotations:
              summary: Webhook w is not accepting its alerts. GET /v1/webhooks has the last error.

  - interval: 1m
    input_series:
      - {series: 'reparto_channel_pending{channel="c"}', values: 1x2 0x4 1x20}
    alert_rule_test:
      - {alertname: RepartoChannelBehind, eval_time: 10m, exp_alerts: []}
      - alertname: RepartoChannelBehind
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical, channel: c}
            exp_annotations:
              summary: Channel c is not sending its notifications. GET /v1/channels has the last error.

  - interval: 1m
    input_series:
      - {series: 'reparto_plan_age_seconds{depot="main"}', values: 3887400+60x30}
    alert_rule_test:
      - {alertname: RepartoPlanOld, eval_time: 9m, exp_alerts: []}
      - alertname: RepartoPlanOld
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, depot: main}
            exp_annotations:
              summary: The live plan of depot main is over 45 days old.

  - interval: 1m
    input_series:
      - {series: 'reparto_planner_failing{depot="main"}', values: 0x10 1x20}
      - {series: 'reparto_planner_age_seconds{depot="port"}', values: 172200+60x30}
    alert_rule_test:
      - {alertname: RepartoPlannerFailing, eval_time: 9m, exp_alerts: []}
      - alertname: RepartoPlannerFailing
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, depot: main}
            exp_annotations:
              summary: The planner has failed or has not run at depot main. The live plan is unchanged.
          - exp_labels: {severity: warning, depot: port}
            exp_annotations:
              summary: The planner has failed or has not run at depot port. The live plan is unchanged.

  - interval: 1m
    input_series:
      - {series: 'reparto_watch_deaf{instance="a"}', values: 0x10 1x20}
    alert_rule_test:
      - {alertname: RepartoWatchDeaf, eval_time: 15m, exp_alerts: []}
      - alertname: RepartoWatchDeaf
        eval_time: 23m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Ingest outage, so signal_lost is suppressed. Workers lag, no geofence runs, or no truck sends pings.
