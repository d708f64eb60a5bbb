apiVersion: apps/v1
kind: Deployment
metadata:
  name: dueline
spec:
  replicas: 2
  selector:
    matchLabels: {app: dueline}
  template:
    metadata:
      labels: {app: dueline}
    spec:
      # A Service named dueline would otherwise add DUELINE_ variables of its own.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: dueline}
      containers:
        - name: dueline
          image: dueline
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: dueline, key: redis-password}
            - name: DUELINE_HTTP_TOKEN
              valueFrom:
                secretKeyRef: {name: dueline, key: http-token}
            - {name: DUELINE_REDIS_URL, value: "redis://:$(REDIS_PASSWORD)@dueline-redis:6379"}
            - {name: DUELINE_PLANT, value: main}
            - {name: DUELINE_HTTP_HOST, value: 0.0.0.0}
            # The memory limit covers these workers and one for quotes at their cap, and the service.
            - {name: DUELINE_WORKERS, value: "4"}
            - {name: DUELINE_SOLVE_MEMORY_MIB, value: "256"}
          ports:
            - {name: http, containerPort: 8080}
          readinessProbe:
            httpGet: {path: /health/ready, port: http}
            periodSeconds: 5
            timeoutSeconds: 3
          startupProbe:
            httpGet: {path: /health/live, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /health/live, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: scratch
          emptyDir: {sizeLimit: 256Mi}
---
apiVersion: v1
kind: Service
metadata:
  name: dueline
spec:
  selector: {app: dueline}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: dueline
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: dueline}
