# The monthly and nightly planner. Replicas share the depots between them.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: reparto-planner
spec:
  replicas: 1
  selector:
    matchLabels: &labels {app.kubernetes.io/name: reparto, app.kubernetes.io/component: planner}
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # a Service named reparto would set REPARTO_PORT
      terminationGracePeriodSeconds: 60
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: planner
          image: reparto
          args: [planner]
          envFrom:
            - configMapRef: {name: reparto}
            - secretRef: {name: reparto}
          env:
            - {name: REPARTO_PLANNER_THREADS, value: "2"}  # or it would start one for each core of the node
          resources:
            requests: {cpu: "2", memory: 512Mi}
            limits: {memory: 2Gi}
          # The root is not read-only: numba ignores a cache that it cannot write to.
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
