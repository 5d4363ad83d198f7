# A worker with every role. The replicas share the partitions; to scale one role alone, copy this and add --role.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: reparto-worker
spec:
  replicas: 2
  selector:
    matchLabels: &labels {app.kubernetes.io/name: reparto, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # a Service named reparto would set REPARTO_PORT
      terminationGracePeriodSeconds: 60
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: worker
          image: reparto
          args: [worker, --host, 0.0.0.0, --port, "8000"]
          envFrom:
            - configMapRef: {name: reparto}
            - secretRef: {name: reparto}
          ports:
            - {name: http, containerPort: 8000}
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, failureThreshold: 90}
          livenessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 10}
          readinessProbe: {httpGet: {path: /readyz, port: http}, timeoutSeconds: 5}
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 2Gi}
          # The root is not read-only: numba ignores a cache that it cannot write to.
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
