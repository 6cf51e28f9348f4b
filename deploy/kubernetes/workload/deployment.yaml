apiVersion: apps/v1
kind: Deployment
metadata:
  name: cartulary
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  template:
    spec:
      automountServiceAccountToken: false
      # They would set variables that begin with CARTULARY_, as settings do.
      enableServiceLinks: false
      # The pause below, and then a shutdown of at most 45 s.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: cartulary }
      containers:
        - name: main
          ports: [{ name: http, containerPort: 8080 }]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          lifecycle:
            # New connections still arrive until every node knows that the pod is going.
            preStop:
              sleep: { seconds: 5 }
