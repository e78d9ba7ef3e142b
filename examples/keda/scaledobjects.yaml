# Two ways for KEDA to follow Ballast. In both, the value is a number of replicas, so the target is 1. Kubernetes
# takes the greater of the two triggers.
#
# "tolerance" needs KEDA 2.18 and Kubernetes' feature gate HPAConfigurableTolerance. Without them, remove those
# lines and keep Ballast's --utilization at 90% or less. The fallback's "behavior" needs KEDA 2.17.
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: ballast
  namespace: shop
spec:
  secretTargetRef:
    - {parameter: token, name: ballast, key: token}
---
# Straight from Ballast, which goes on answering while Prometheus is down.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: api
  namespace: shop
spec:
  scaleTargetRef: {name: api}
  minReplicaCount: 2
  maxReplicaCount: 200
  fallback: # while a trigger fails, the service keeps what it has
    failureThreshold: 3
    replicas: 2
    behavior: currentReplicasIfHigher
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleUp:
          tolerance: "0"
          stabilizationWindowSeconds: 0
          policies: [{type: Percent, value: 900, periodSeconds: 15}]
        scaleDown:
          tolerance: "0"
          stabilizationWindowSeconds: 0 # Ballast has a window of its own
  triggers:
    - type: metrics-api
      metricType: AverageValue
      metadata:
        url: http://ballast.ballast.svc.cluster.local:8080/units/api
        valueLocation: units
        targetValue: "1"
        authMode: bearer
      authenticationRef: {name: ballast}
    - type: prometheus # the safety net: never fewer than the present demand fills
      metricType: AverageValue
      metadata:
        serverAddress: http://prometheus.monitoring.svc.cluster.local:9090
        query: sum(rate(http_requests_total{service="api"}[2m]))
        threshold: "100" # its --replica-capacity
        ignoreNullValues: "false"
---
# Through a Prometheus that scrapes Ballast's /metrics, with the token as its bearer credentials.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: web
  namespace: shop
spec:
  scaleTargetRef: {name: web}
  minReplicaCount: 2
  maxReplicaCount: 200
  fallback: # while a trigger fails, the service keeps what it has
    failureThreshold: 3
    replicas: 2
    behavior: currentReplicasIfHigher
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleUp:
          tolerance: "0"
          stabilizationWindowSeconds: 0
          policies: [{type: Percent, value: 900, periodSeconds: 15}]
        scaleDown:
          tolerance: "0"
          stabilizationWindowSeconds: 0 # Ballast has a window of its own
  triggers:
    - type: prometheus
      metricType: AverageValue
      metadata:
        serverAddress: http://prometheus.monitoring.svc.cluster.local:9090
        query: max(ballast_desired_units{session="web",channel="web"})
        threshold: "1"
        ignoreNullValues: "false" # or a missing gauge would read as no replicas
    - type: prometheus # the safety net: never fewer than the present demand fills
      metricType: AverageValue
      metadata:
        serverAddress: http://prometheus.monitoring.svc.cluster.local:9090
        query: sum(rate(http_requests_total{service="web"}[2m]))
        threshold: "50" # its --replica-capacity
        ignoreNullValues: "false"
