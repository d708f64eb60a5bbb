# kubectl create secret generic dueline \
#   --from-literal=redis-password=$(openssl rand -hex 16) --from-literal=http-token=$(openssl rand -hex 16)
# kubectl apply --kustomize deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - dueline.yaml
  - redis.yaml # leave this out to use a server of your own
images:
  - name: dueline
    newName: registry.example/dueline # where you pushed the image
    newTag: 0.1.0
