apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [settings.yaml, gateway.yaml, worker.yaml, planner.yaml]
images:
  - {name: reparto, newName: reparto, newTag: 0.1.0}  # newName is where you pushed the image
