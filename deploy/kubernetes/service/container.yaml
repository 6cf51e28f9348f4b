apiVersion: apps/v1
kind: Deployment
metadata:
  name: cartulary
spec:
  template:
    spec:
      containers:
        - name: main
          image: cartulary
          args: [serve, $(COMPONENT)]
          env:
            - name: COMPONENT
              valueFrom:
                fieldRef:
                  fieldPath: metadata.labels['app.kubernetes.io/component']
            - name: NODE_OPTIONS
              value: --max-old-space-size=768
          envFrom:
            - configMapRef: { name: cartulary-settings }
            - secretRef: { name: cartulary }
          resources:
            requests: { cpu: 250m, memory: 512Mi }
            limits: { cpu: '2', memory: 1Gi }
          # A new pod must reach MongoDB and Kafka before it replaces an old one. It has an hour,
          # since it upgrades its database first, and would start that over if it were killed.
          startupProbe:
            httpGet: { path: /health/ready, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 720
          # Not /health/ready: an outage of Kafka would take every pod out at once, and with them the
          # reads that need no Kafka.
          readinessProbe:
            httpGet: { path: /health/live, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /health/live, port: http }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
