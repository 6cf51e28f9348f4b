# For a cluster with the Prometheus Operator. Add it under "components".
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
namespace: cartulary
resources: [pod-monitor.yaml]
patches:
  - target: { kind: NetworkPolicy, name: cartulary-services }
    patch: |
      - op: add
        path: /spec/ingress/0/from/-
        value:
          namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
