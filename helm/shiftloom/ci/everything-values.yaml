image: {repository: registry.example.com/shiftloom, tag: "0.1", pullSecrets: [registry]}
kafka:
  brokers: kafka-0:9093,kafka-1:9093
  group: planning
  topicPrefix: planning.
  topics: {punches: hr.clock}
  partitions: 24
  replicationFactor: 3
  tls: {enabled: true, existingSecret: kafka-tls, clientCertificate: true}
  sasl: {existingSecret: kafka-login}
auth: {existingSecret: tokens}
extraEnv: [{name: SHIFTLOOM_SOLVE_SECONDS, value: "5"}]
podLabels: {team: planning}
podAnnotations: {example.com/owner: planning}
nodeSelector: {kubernetes.io/arch: amd64}
tolerations: [{key: dedicated, operator: Exists}]
disruptionBudget: {maxUnavailable: 25%}
ingress: {enabled: true, className: nginx, host: shifts.example.com, tlsSecret: shifts-tls}
serviceMonitor: {enabled: true, labels: {release: prometheus}}
prometheusRule: {enabled: true, labels: {release: prometheus}}
dashboard: {enabled: true}
autoscaling: {enabled: true, maxReplicas: 12}
