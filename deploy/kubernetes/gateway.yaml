# The HTTP API. It is stateless, so any number of replicas may run.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: reparto-gateway
spec:
  replicas: 2
  selector:
    matchLabels: &labels {app.kubernetes.io/name: reparto, app.kubernetes.io/component: gateway}
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # a Service named reparto would set REPARTO_PORT
      terminationGracePeriodSeconds: 60
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: gateway
          image: reparto
          args: [serve, --host, 0.0.0.0]
          envFrom:
            - configMapRef: {name: reparto}
            - secretRef: {name: reparto}
          ports:
            - {name: http, containerPort: 8000}
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, failureThreshold: 90}
          livenessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 10}
          readinessProbe: {httpGet: {path: /readyz, port: http}, timeoutSeconds: 5}
          lifecycle:
            preStop: {exec: {command: [sleep, "5"]}}  # until the Service has stopped sending requests here
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 1Gi}
          # The root is not read-only: numba ignores a cache that it cannot write to.
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
---
apiVersion: v1
kind: Service
metadata:
  name: reparto-gateway
spec:
  selector: {app.kubernetes.io/name: reparto, app.kubernetes.io/component: gateway}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: reparto-gateway
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: reparto, app.kubernetes.io/component: gateway}
