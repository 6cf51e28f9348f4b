# These expect each instance to be scraped with job="cartulary", and with the name of its service as
# "component". The label "service" is the metrics' own: whom a figure is about, whoever reports it.
groups:
  - name: cartulary
    rules:
      # A service with no instance has no series at all, so each is named.
      - alert: CartularyServiceAbsent
        expr: |
          (
            label_replace(vector(1), "component", "repository", "", "")
            or label_replace(vector(1), "component", "registry", "", "")
            or label_replace(vector(1), "component", "notification", "", "")
          )
          unless on (component) up{job="cartulary"} == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No instance of the {{ $labels.component }} service can be scraped.
          description: If it is running, Prometheus's token may have expired.

      - alert: CartularyInstanceDown
        expr: up{job="cartulary"} == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The {{ $labels.component }} at {{ $labels.instance }} cannot be scraped.

      # Every instance reports the same lag, so it is their greatest that counts, and not their sum.
      - alert: CartularyConsumerLag
        expr: max by (service, topic) (cartulary_consumer_lag_messages) > 1000
        for: 5m
        labels: { severity: warning }
        annotations:
          summary:
            The {{ $labels.service }} service is {{ $value }} messages behind on {{ $labels.topic
            }}.
          description: Look at its database, or add instances, up to one for each partition.

      # A quiet exchange would take days to pass the threshold above.
      - alert: CartularyConsumerStalled
        expr: |
          max by (service, topic) (cartulary_consumer_lag_messages) > 0
          unless sum by (service, topic) (rate(cartulary_messages_total[2m])) > 0
        for: 3m
        labels: { severity: critical }
        annotations:
          summary:
            Messages wait on {{ $labels.topic }}, and the {{ $labels.service }} service handles
            none.
          description: It is down or stuck, or is waiting for its database.

      - alert: CartularyBusUnreachable
        expr: up{job="cartulary"} == 1 unless on (job, instance) cartulary_consumer_lag_messages
        for: 2m
        labels: { severity: critical }
        annotations:
          summary:
            The {{ $labels.component }} at {{ $labels.instance }} cannot read the consumers' lag.
          description:
            Kafka is down or out of reach, or does not let it describe every consumer group.

      - alert: CartularyOutboxOld
        expr: max by (service) (cartulary_outbox_age_seconds) > 60
        for: 2m
        labels: { severity: critical }
        annotations:
          summary:
            The {{ $labels.service }} service has had a message to publish for {{ $value |
            humanizeDuration }}.
          description: Nothing is lost, but verdicts and notifications wait until Kafka takes it.

      # Some failures can never be retried, so this is of new ones. It ends when they are retried.
      - alert: CartularyDeliveriesFailed
        expr: |
          max(cartulary_deliveries{state="failed"})
          - min_over_time(max(cartulary_deliveries{state="failed"})[1h:1m]) > 0
        labels: { severity: critical }
        annotations:
          summary: 'Deliveries that have failed in the last hour: {{ $value }}.'
          description:
            Nothing more will be tried. List them at /api/deliveries?state=failed, and retry them.

      # A delivery takes three days to fail. An attempt that leaves it pending is the early sign.
      - alert: CartularyDeliveryAttemptsFailing
        expr: |
          sum(rate(cartulary_delivery_attempts_total{result=~"pending|failed"}[30m]))
          / sum(rate(cartulary_delivery_attempts_total[30m])) > 0.5
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value | humanizePercentage }} of attempts at delivery fail.'
          description: They are being retried. /api/deliveries?state=pending shows the errors.

      # The second half is for one that was set aside before a new process was first scraped.
      - alert: CartularyDeadLetters
        expr: |
          sum by (service, topic) (
            increase(cartulary_messages_total{fate="dead-lettered"}[1h]) > 0
            or (
              cartulary_messages_total{fate="dead-lettered"} > 0
              and on (job, instance) time() - process_start_time_seconds < 3600
            )
          )
        labels: { severity: critical }
        annotations:
          summary:
            The {{ $labels.service }} service has set aside a message from {{ $labels.topic }}.
          description: List and replay it with "cartulary dead-letters".

      - alert: CartularyRequestsFailing
        expr: |
          sum by (component) (rate(cartulary_http_request_duration_seconds_count{status=~"5..", route!~"/health/.*|/metrics"}[5m]))
          / sum by (component) (rate(cartulary_http_request_duration_seconds_count{route!~"/health/.*|/metrics"}[5m]))
          > 0.05
        for: 5m
        labels: { severity: critical }
        annotations:
          summary:
            The {{ $labels.component }} service fails {{ $value | humanizePercentage }} of its
            requests.
          description: Its /health/ready says whether MongoDB or Kafka is the cause.
