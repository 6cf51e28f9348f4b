# Only the gateway reaches a service. The monitoring component lets Prometheus in too.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: cartulary-services
spec:
  podSelector:
    matchExpressions:
      - key: app.kubernetes.io/component
        operator: In
        values: [repository, registry, notification]
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/component: gateway }
      ports: [{ port: http }]
