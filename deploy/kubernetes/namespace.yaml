apiVersion: v1
kind: Namespace
metadata:
  name: cartulary
  labels:
    pod-security.kubernetes.io/enforce: restricted
