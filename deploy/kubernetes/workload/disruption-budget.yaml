apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: cartulary
spec:
  maxUnavailable: 1
  # Or pods that wait for MongoDB or Kafka would keep a node from being drained.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: cartulary }
