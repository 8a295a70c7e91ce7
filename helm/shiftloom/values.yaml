# Required: image.repository, kafka.brokers, and one of auth.existingSecret, auth.jwt and auth.allowAnonymous.

image:
  repository: ""  # where you pushed the image that deploy/Dockerfile builds
  tag: ""  # the default is the chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: []  # names of Secrets

replicas: 2

kafka:
  brokers: ""  # host:port, or several with commas; KEDA looks them up from its own namespace, so give whole names
  group: shiftloom
  topicPrefix: shiftloom.
  topics: {}  # whole names for single topics, such as {punches: hr.clock}
  partitions: 8  # of the topics that Shiftloom creates; more workers than this would sit idle
  replicationFactor: 0  # 0 takes the broker's default
  standbyReplicas: 1
  tls:
    enabled: false
    existingSecret: ""  # holds ca.crt; without it the system's authorities are trusted
    clientCertificate: false  # the Secret also holds tls.crt and tls.key
  sasl:
    existingSecret: ""  # naming one turns SASL on
    mechanism: SCRAM-SHA-512
    usernameKey: username
    passwordKey: password
    oauth: {tokenUrl: "", scope: "", extensions: {}}  # for OAUTHBEARER; the Secret holds the client's id and secret

mapping: {}  # the content of a mapping file, such as {topics: {hr.absences: [...]}}
schemaRegistry:
  url: ""
  existingSecret: ""  # holds username and password

auth:
  existingSecret: ""
  writeTokenKey: write-token
  readTokenKey: read-token  # the Secret may leave this one out
  jwt: {jwksUrl: "", issuer: "", audience: "", claims: {}}  # sign-in through your identity provider
  allowAnonymous: false  # anyone who reaches a pod may read and change schedules

solverProcesses: 3  # one for each CPU requested, and one that is kept for re-planning
logLevel: info
extraEnv: []  # further SHIFTLOOM_* settings, as a container's `env`

port: 8080
ipv6: false  # whether a pod's own address is IPv6

service:
  type: ClusterIP
  port: 80
  annotations: {}

resources:
  requests: {cpu: "2", memory: 2Gi}
  limits: {memory: 4Gi}

probes:
  # On a CPU that the image has no kernels for, the first start compiles them.
  startup: {periodSeconds: 5, timeoutSeconds: 5, failureThreshold: 120}
  liveness: {periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
  readiness: {periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 3}

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile: {type: RuntimeDefault}

securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}

scratchSize: 512Mi  # the one writable folder, /tmp, which holds the kernel cache
terminationGracePeriodSeconds: 60
podAnnotations: {}
podLabels: {}
nodeSelector: {}
tolerations: []
affinity: {}

disruptionBudget:
  enabled: true
  maxUnavailable: 1

ingress:  # routes the board, /v1 and /openapi.json, but not /metrics or the probes
  enabled: false
  className: ""
  host: ""
  tlsSecret: ""
  annotations: {}

serviceMonitor:  # needs the Prometheus Operator, as does prometheusRule
  enabled: false
  interval: 15s
  labels: {}

prometheusRule:
  enabled: false
  labels: {}

dashboard:  # a ConfigMap for Grafana's sidecar
  enabled: false
  labels: {grafana_dashboard: "1"}

autoscaling:  # on the lag of the site log; needs KEDA
  enabled: false
  minReplicas: 2
  maxReplicas: 6
  lagPerWorker: 1000
