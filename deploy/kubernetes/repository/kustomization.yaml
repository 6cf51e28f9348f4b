apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../service]
nameSuffix: -repository
labels:
  - pairs: { app.kubernetes.io/component: repository }
    includeSelectors: true
patches: [{ path: memory.yaml }]
