apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../service]
nameSuffix: -registry
labels:
  - pairs: { app.kubernetes.io/component: registry }
    includeSelectors: true
