groups:
  - name: reparto
    rules:
      - alert: RepartoProcessDown
        expr: up{job="reparto"} == 0 or absent(up{job="reparto"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A Reparto process cannot be scraped. Check that it runs, and Prometheus's token.

      - alert: RepartoDatabaseDown
        expr: reparto_database_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot reach the database. Messages wait in Kafka."

      - alert: RepartoConsumersBehind
        expr: sum by (topic) (reparto_consumer_lag) > 10000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Workers are behind on {{ $labels.topic }}. Add workers, up to one for each partition.

      - alert: RepartoPingsNotHandled
        expr: >
          sum(rate(reparto_sent_total{topic="reparto.pings.v1"}[5m])) > 0
          unless sum(rate(reparto_pings_total[5m])) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Pings are accepted and no worker handles them, so no truck is tracked.

      - alert: RepartoBatchesFailing
        expr: sum by (kind) (rate(reparto_batch_retries_total[2m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Batches of {{ $labels.kind }} are being retried. The workers' log has the cause.

      - alert: RepartoAlertsSlow
        expr: histogram_quantile(0.99, sum by (le) (rate(reparto_ping_to_alert_seconds_bucket[15m]))) > 5
        labels: {severity: warning}
        annotations:
          summary: Alerts are raised over 5 s after their ping arrives.

      - alert: RepartoWatchDeaf
        expr: min(reparto_watch_deaf) == 1
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Ingest outage, so signal_lost is suppressed. Workers lag, no geofence runs, or no truck sends pings.

      - alert: RepartoRoutesSlow
        expr: histogram_quantile(0.99, sum by (le) (rate(reparto_order_to_route_seconds_bucket[5m]))) > 60
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Orders wait over a minute for their route.

      - alert: RepartoOutboxStuck
        expr: max(reparto_outbox_age_seconds) > 60
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Routes and alerts are stored but are not reaching Kafka. Check the broker and the workers.

      - alert: RepartoMessagesRejected
        expr: sum by (kind) (increase(reparto_rejected_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Some {{ $labels.kind }} were refused. The sender's receipt or reparto.rejected.v1 says why.

      - alert: RepartoWebhookBehind
        expr: max by (webhook) (reparto_webhook_pending) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Webhook {{ $labels.webhook }} is not accepting its alerts. GET /v1/webhooks has the last error.

      - alert: RepartoChannelBehind
        expr: max by (channel) (reparto_channel_pending) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Channel {{ $labels.channel }} is not sending its notifications. GET /v1/channels has the last error.

      - alert: RepartoPlanOld
        expr: max by (depot) (reparto_plan_age_seconds) > 45 * 86400
        labels: {severity: warning}
        annotations:
          summary: The live plan of depot {{ $labels.depot }} is over 45 days old.

      - alert: RepartoPlannerFailing
        expr: max by (depot) (reparto_planner_failing) == 1 or max by (depot) (reparto_planner_age_seconds) > 2 * 86400
        labels: {severity: warning}
        annotations:
          summary: The planner has failed or has not run at depot {{ $labels.depot }}. The live plan is unchanged.
