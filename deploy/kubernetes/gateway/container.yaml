apiVersion: apps/v1
kind: Deployment
metadata:
  name: cartulary
spec:
  template:
    spec:
      containers:
        - name: main
          image: nginxinc/nginx-unprivileged:1.30-alpine
          args: [nginx, -p, /tmp, -e, stderr, -c, /etc/nginx/nginx.conf]
          env:
            - name: NGINX_ENTRYPOINT_LOCAL_RESOLVERS
              value: '1'
            - name: POD_NAMESPACE
              valueFrom:
                fieldRef: { fieldPath: metadata.namespace }
            # In full, since nginx uses no search domains.
            - name: REPOSITORY_HOST
              value: cartulary-repository.$(POD_NAMESPACE).svc.cluster.local
            - name: REGISTRY_HOST
              value: cartulary-registry.$(POD_NAMESPACE).svc.cluster.local
            - name: NOTIFICATION_HOST
              value: cartulary-notification.$(POD_NAMESPACE).svc.cluster.local
          volumeMounts:
            - { name: config, mountPath: /etc/nginx/nginx.conf, subPath: nginx.conf }
            - { name: templates, mountPath: /etc/nginx/templates }
            - { name: rendered, mountPath: /etc/nginx/conf.d }
            - { name: tmp, mountPath: /tmp }
          resources:
            requests: { cpu: 100m, memory: 64Mi }
            limits: { cpu: '2', memory: 512Mi }
          readinessProbe:
            httpGet: { path: /health/gateway, port: http }
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            httpGet: { path: /health/gateway, port: http }
            timeoutSeconds: 3
      volumes:
        - { name: config, configMap: { name: cartulary-nginx } }
        - { name: templates, configMap: { name: cartulary-nginx-templates } }
        - { name: rendered, emptyDir: { medium: Memory, sizeLimit: 1Mi } }
        - { name: tmp, emptyDir: { medium: Memory, sizeLimit: 1Mi } }
