apiVersion: v1
kind: ConfigMap
metadata:
  name: realcov
data:
  REALCOV_KAFKA_BROKERS: kafka:9092
---
apiVersion: v1
kind: Service
metadata:
  name: realcov-worker
  labels: {app.kubernetes.io/name: realcov-worker}
spec:
  clusterIP: None
  publishNotReadyAddresses: true # a worker that is recovering must still be scraped
  selector: {app.kubernetes.io/name: realcov-worker}
  ports: [{name: metrics, port: 9464}]
---
# A StatefulSet, so that a worker that restarts finds its store.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: realcov-worker
spec:
  serviceName: realcov-worker
  replicas: 2
  podManagementPolicy: Parallel
  # Two releases must never run together. docs/operations.md gives the steps of an upgrade.
  updateStrategy: {type: OnDelete}
  selector:
    matchLabels: {app.kubernetes.io/name: realcov-worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: realcov-worker}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9464"}
    spec:
      automountServiceAccountToken: false
      # Or the Service above would set REALCOV_WORKER_PORT to an address.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: realcov:0.1.0
          args: [worker]
          envFrom:
            - configMapRef: {name: realcov}
            - secretRef: {name: realcov, optional: true} # KAFKA_PASSWORD
          ports: [{name: metrics, containerPort: 9464}]
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 10
            failureThreshold: 36
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 30
            timeoutSeconds: 20
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: scratch, mountPath: /tmp}
      volumes: [{name: scratch, emptyDir: {}}]
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: realcov-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: realcov-worker}
