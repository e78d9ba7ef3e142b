# Ballast reads Prometheus and publishes the replicas that each service should have. It never talks to
# Kubernetes, so it has no role and no service account token. See docs/guides/kubernetes.md.
#
# Here it runs in the namespace "ballast", and the services in "shop". Both need the token:
#
#   token=$(openssl rand -hex 16)
#   kubectl create namespace ballast
#   kubectl create secret generic ballast --namespace ballast --from-literal=token="$token"
#   kubectl create secret generic ballast --namespace shop --from-literal=token="$token"
#   kubectl apply -f ballast.yaml -f scaledobjects.yaml
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: ballast
  namespace: ballast
spec:
  serviceName: ballast
  replicas: 1
  selector:
    matchLabels: {app: ballast}
  template:
    metadata:
      labels: {app: ballast}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # Ballast reads variables that begin with BALLAST_ as flags
      securityContext: {runAsNonRoot: true, runAsUser: 65532, fsGroup: 65532}
      containers:
        - name: ballast
          image: ballast # your own: the static binary as the entry point is all that it needs
          args:
            - allocate
            - --prometheus=http://prometheus.monitoring.svc.cluster.local:9090
            - --query=sum by (service) (rate(http_requests_total[2m]))
            - --every=1m
            - --replica-capacity=api=100,50 # requests a second, when a replica is full
            - --utilization=90% # which also makes up for a cluster that ignores the tolerance in scaledobjects.yaml
            - --min-replicas=2
            - --max-replicas=200
            - --startup=api=3m,1m
            - --session=web
            - --update # so that these arguments are all of the session's settings
            - --retain=90d
            - --dir=/data
            - --listen=:8080
            - --allow-host=ballast,ballast.ballast,ballast.ballast.svc,ballast.ballast.svc.cluster.local
          env:
            - name: BALLAST_TOKEN
              valueFrom:
                secretKeyRef: {name: ballast, key: token}
          ports:
            - {name: http, containerPort: 8080}
          resources: # for up to 200 services
            requests: {cpu: 100m, memory: 512Mi}
          # Alert on /healthz, but do not probe it: while Prometheus is down, the last answer must stay served.
          readinessProbe:
            tcpSocket: {port: http}
          volumeMounts:
            - {name: data, mountPath: /data}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: ballast
  namespace: ballast
spec:
  selector: {app: ballast}
  ports:
    - {name: http, port: 8080, targetPort: http}
