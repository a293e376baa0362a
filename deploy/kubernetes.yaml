# Set the image, and make two secrets first:
#   kubectl create secret tls wearwise-tls --cert server.pem --key server.key
#   kubectl create secret generic wearwise-tokens --from-file tokens
apiVersion: apps/v1
kind: Deployment
metadata:
  name: wearwise
spec:
  # An old pod is told to stop only once a new one is ready.
  strategy: {rollingUpdate: {maxUnavailable: 0, maxSurge: 25%}}
  selector:
    matchLabels: {app: wearwise}
  template:
    metadata:
      labels: {app: wearwise}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9090"}
    spec:
      # Or the Service below would set WEARWISE_PORT to a URL.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # So that a rollout cuts off no running plan: WEARWISE_MAX_SECONDS < WEARWISE_GRACE < this.
      terminationGracePeriodSeconds: 630
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: wearwise
          image: wearwise:0.1.0
          args: [wearwise, serve]
          env:
            - {name: WEARWISE_WORKERS, value: "2"}
            - {name: WEARWISE_MAX_SECONDS, value: "600"}
            - {name: WEARWISE_GRACE, value: "610"}
            - {name: WEARWISE_TLS_CERT, value: /etc/wearwise/tls/tls.crt}
            - {name: WEARWISE_TLS_KEY, value: /etc/wearwise/tls/tls.key}
            - {name: WEARWISE_TOKEN_FILE, value: /etc/wearwise/login/tokens}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: health, containerPort: 50052}
            - {name: metrics, containerPort: 9090}
          # Probes cannot speak TLS, so they ask the health port.
          startupProbe: {grpc: {port: 50052}, periodSeconds: 2, failureThreshold: 30}
          readinessProbe: {grpc: {port: 50052}, periodSeconds: 5, timeoutSeconds: 3}
          livenessProbe: {grpc: {port: 50052}, periodSeconds: 20, timeoutSeconds: 5}
          lifecycle:
            preStop: {exec: {command: [sleep, "5"]}} # until the Service has dropped the pod
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {cpu: "2", memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tls, mountPath: /etc/wearwise/tls, readOnly: true}
            - {name: tokens, mountPath: /etc/wearwise/login, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tls, secret: {secretName: wearwise-tls}}
        - {name: tokens, secret: {secretName: wearwise-tokens}}
        - {name: tmp, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: wearwise
spec:
  selector: {app: wearwise}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: wearwise
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: wearwise}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource: {name: cpu, target: {type: Utilization, averageUtilization: 80}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: wearwise
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: wearwise}
