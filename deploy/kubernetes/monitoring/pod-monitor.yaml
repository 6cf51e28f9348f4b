# Not a ServiceMonitor, whose own label "service" would displace the metrics'.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: cartulary
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: cartulary }
    matchExpressions:
      - key: app.kubernetes.io/component
        operator: In
        values: [repository, registry, notification]
  podMetricsEndpoints:
    - port: http
      interval: 15s
      authorization:
        credentials: { name: cartulary-metrics, key: token }
      relabelings:
        - { targetLabel: job, replacement: cartulary }
        - {
            targetLabel: component,
            sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_component],
          }
