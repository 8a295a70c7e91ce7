image: {repository: shiftloom}
kafka:
  brokers: "kafka:9093"
  tls: {enabled: true}
  sasl:
    existingSecret: kafka-login
    mechanism: OAUTHBEARER
    oauth: {tokenUrl: "https://login.example/token", extensions: {logicalCluster: one}}
auth:
  existingSecret: tokens
  jwt:
    jwksUrl: https://login.example/keys
    issuer: https://login.example
    audience: shiftloom
    claims: {role: realm_access.roles}
schemaRegistry: {url: "https://registry.example", existingSecret: kafka-login}
mapping:
  topics:
    hr.leavers:
      - {type: employee.removed, site: "'mitte'", data: {id: value.badge}}
ingress: {enabled: true, host: shifts.example.com}
serviceMonitor: {enabled: true}
