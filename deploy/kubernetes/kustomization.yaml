# The three services and their gateway. MongoDB, Kafka, an ingress and the Secret "cartulary" are
# yours to bring: see docs/deploying.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: cartulary
labels:
  - pairs: { app.kubernetes.io/name: cartulary }
    includeSelectors: true
resources:
  - namespace.yaml
  - repository
  - registry
  - notification
  - gateway
  - ../nginx
  - network-policy.yaml
images:
  - name: cartulary
    newName: registry.example.org/cartulary
    newTag: 0.1.0
configMapGenerator:
  - name: cartulary-settings
    literals:
      - CARTULARY_BASE_URL=https://exchange.example.org
      - CARTULARY_KAFKA_BROKERS=kafka.example.org:9093
      - CARTULARY_KAFKA_TLS=true
      # Wherever the gateway's pods may be. The network policy keeps other callers out.
      - CARTULARY_TRUSTED_PROXIES=10.0.0.0/8,100.64.0.0/10,172.16.0.0/12,192.168.0.0/16,fc00::/7
