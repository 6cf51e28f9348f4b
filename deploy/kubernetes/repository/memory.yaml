# Five times the sum of MAX_BODY_MEMORY and MAX_REQUEST_SIZE, and the process itself.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cartulary
spec:
  template:
    spec:
      containers:
        - name: main
          env:
            - name: NODE_OPTIONS
              value: --max-old-space-size=1536
          resources:
            requests: { memory: 1536Mi }
            limits: { memory: 2560Mi }
