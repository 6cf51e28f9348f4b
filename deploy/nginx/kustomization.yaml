# Kustomize reads files only from its own folder. A change to one gives the gateway new pods.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - name: cartulary-nginx
    files: [nginx.conf]
  - name: cartulary-nginx-templates
    files: [templates/listen.conf.template, templates/upstreams.conf.template]
