# promtool test rules deploy/prometheus/alerts.test.yaml
rule_files: [alerts.yaml]
evaluation_interval: 1m

tests:
  - name: a service is absent if it has no target, or none that answers
    interval: 1m
    input_series:
      - series: up{job="cartulary", component="registry", instance="a"}
        values: 1x10
      - series: up{job="cartulary", component="registry", instance="b"}
        values: 0x10
      - series: up{job="cartulary", component="repository", instance="c"}
        values: 1 1 1 1 1 1 0x4
    promql_expr_test:
      - expr: count by (component) (ALERTS{alertname="CartularyServiceAbsent", alertstate="firing"})
        eval_time: 9m
        exp_samples:
          - { labels: '{component="notification"}', value: 1 }
          - { labels: '{component="repository"}', value: 1 }
    alert_rule_test:
      - alertname: CartularyInstanceDown
        eval_time: 9m
        exp_alerts:
          - exp_labels: { severity: warning, job: cartulary, component: registry, instance: b }
            exp_annotations: { summary: The registry at b cannot be scraped. }

  - name: lag is not added up over the instances that report it, and a busy consumer is not stalled
    interval: 1m
    input_series:
      - series:
          cartulary_consumer_lag_messages{service="registry", topic="submissions", instance="a"}
        values: 600x9 1500x9
      - series:
          cartulary_consumer_lag_messages{service="registry", topic="submissions", instance="b"}
        values: 600x9 1400x9
      - series: cartulary_messages_total{service="registry", topic="submissions", fate="handled"}
        values: 0+100x19
    alert_rule_test:
      - { alertname: CartularyConsumerLag, eval_time: 14m }
      - { alertname: CartularyConsumerStalled, eval_time: 19m }
      - alertname: CartularyConsumerLag
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, service: registry, topic: submissions }
            exp_annotations:
              summary: The registry service is 1500 messages behind on submissions.
              description: Look at its database, or add instances, up to one for each partition.

  - name: one message is enough to show a consumer that is stuck or gone, and an idle one is neither
    interval: 1m
    input_series:
      - series: cartulary_consumer_lag_messages{service="registry", topic="submissions"}
        values: 1x9
      - series: cartulary_messages_total{service="registry", topic="submissions", fate="handled"}
        values: 7x9
      - series: cartulary_consumer_lag_messages{service="notification", topic="party-events"}
        values: 1x9
      - series: cartulary_consumer_lag_messages{service="repository", topic="outcomes"}
        values: 0x9
    promql_expr_test:
      - expr: count by (topic) (ALERTS{alertname="CartularyConsumerStalled", alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - { labels: '{topic="submissions"}', value: 1 }
          - { labels: '{topic="party-events"}', value: 1 }

  - name: when Kafka goes, the lag goes missing and the outbox grows old
    interval: 1m
    input_series:
      - series: up{job="cartulary", component="registry", instance="a"}
        values: 1x9
      - series:
          cartulary_consumer_lag_messages{job="cartulary", instance="a", service="registry",
          topic="submissions"}
        values: 0 0 0 0 stale
      - series: cartulary_outbox_age_seconds{service="registry", instance="a"}
        values: 0 3 0 0 0+60x5
    alert_rule_test:
      - { alertname: CartularyBusUnreachable, eval_time: 5m }
      - { alertname: CartularyOutboxOld, eval_time: 7m }
      - alertname: CartularyBusUnreachable
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: critical, job: cartulary, component: registry, instance: a }
            exp_annotations:
              summary: The registry at a cannot read the consumers' lag.
              description:
                Kafka is down or out of reach, or does not let it describe every consumer group.
      - alertname: CartularyOutboxOld
        eval_time: 8m
        exp_alerts:
          - exp_labels: { severity: critical, service: registry }
            exp_annotations:
              summary: The registry service has had a message to publish for 4m 0s.
              description:
                Nothing is lost, but verdicts and notifications wait until Kafka takes it.

  - name:
      a new failure is seen across a change of instance, until it is retried, and old ones are not
    interval: 1m
    input_series:
      - series: cartulary_deliveries{state="failed", instance="old"}
        values: 4x9 stale
      - series: cartulary_deliveries{state="failed", instance="new"}
        values: _x12 5x9 4x9
    alert_rule_test:
      - { alertname: CartularyDeliveriesFailed, eval_time: 9m }
      - { alertname: CartularyDeliveriesFailed, eval_time: 25m }
      - alertname: CartularyDeliveriesFailed
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: 'Deliveries that have failed in the last hour: 1.'
              description:
                Nothing more will be tried. List them at /api/deliveries?state=failed, and retry
                them.

  - name: attempts that fail are a warning, and no failed delivery
    interval: 1m
    input_series:
      - series: cartulary_delivery_attempts_total{result="pending"}
        values: 0+3x40
      - series: cartulary_delivery_attempts_total{result="delivered"}
        values: 0+1x40
      - series: cartulary_deliveries{state="failed"}
        values: 0x40
    alert_rule_test:
      - { alertname: CartularyDeliveriesFailed, eval_time: 40m }
      - { alertname: CartularyDeliveryAttemptsFailing, eval_time: 20m }
      - alertname: CartularyDeliveryAttemptsFailing
        eval_time: 40m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: 75% of attempts at delivery fail.
              description: They are being retried. /api/deliveries?state=pending shows the errors.

  - name: a dead letter is seen for an hour, even one from before the first scrape
    interval: 1m
    input_series:
      - series:
          cartulary_messages_total{fate="dead-lettered", service="registry", topic="submissions",
          instance="a"}
        values: 1x70
      - series: process_start_time_seconds{instance="a"}
        values: 0x70
      - series:
          cartulary_messages_total{fate="dead-lettered", service="repository", topic="outcomes",
          instance="b"}
        values: 0x64 1x5
    promql_expr_test:
      - expr: count by (topic) (ALERTS{alertname="CartularyDeadLetters", alertstate="firing"})
        eval_time: 5m
        exp_samples: [{ labels: '{topic="submissions"}', value: 1 }]
      - expr: count by (topic) (ALERTS{alertname="CartularyDeadLetters", alertstate="firing"})
        eval_time: 70m
        exp_samples: [{ labels: '{topic="outcomes"}', value: 1 }]

  - name: failing requests count, and failing probes do not
    interval: 1m
    input_series:
      - series:
          cartulary_http_request_duration_seconds_count{component="repository", route="/fhir",
          status="503"}
        values: 0+1x10
      - series:
          cartulary_http_request_duration_seconds_count{component="repository", route="/fhir",
          status="200"}
        values: 0+9x10
      - series:
          cartulary_http_request_duration_seconds_count{component="registry", route="/health/ready",
          status="503"}
        values: 0+6x10
      - series:
          cartulary_http_request_duration_seconds_count{component="registry", route="/fhir/:type",
          status="200"}
        values: 0+1x10
    alert_rule_test:
      - alertname: CartularyRequestsFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, component: repository }
            exp_annotations:
              summary: The repository service fails 10% of its requests.
              description: Its /health/ready says whether MongoDB or Kafka is the cause.
