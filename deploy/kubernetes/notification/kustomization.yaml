apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../service]
nameSuffix: -notification
labels:
  - pairs: { app.kubernetes.io/component: notification }
    includeSelectors: true
