{{- define "shiftloom.env" -}}
{{- $kafka := .Values.kafka -}}
- name: POD_IP
  valueFrom: {fieldRef: {fieldPath: status.podIP}}
# A request for another worker's site is forwarded to this address.
- name: SHIFTLOOM_ADVERTISED_URL
  value: "http://{{ ternary "[$(POD_IP)]" "$(POD_IP)" .Values.ipv6 }}:{{ .Values.port }}"
- {name: SHIFTLOOM_CACHE_DIR, value: /tmp/shiftloom}
- {name: SHIFTLOOM_LOG_LEVEL, value: {{ .Values.logLevel }}}
- {name: SHIFTLOOM_SOLVER_PROCESSES, value: {{ .Values.solverProcesses | quote }}}
{{- with .Values.auth }}
{{- if .existingSecret }}
- name: SHIFTLOOM_WRITE_TOKEN
  valueFrom: {secretKeyRef: {name: {{ .existingSecret | quote }}, key: {{ .writeTokenKey | quote }}}}
- name: SHIFTLOOM_READ_TOKEN
  valueFrom: {secretKeyRef: {name: {{ .existingSecret | quote }}, key: {{ .readTokenKey | quote }}, optional: true}}
{{- else if not (.jwt).jwksUrl }}
- {name: SHIFTLOOM_ALLOW_ANONYMOUS, value: "true"}
{{- end }}
{{- if (.jwt).jwksUrl }}
- {name: SHIFTLOOM_JWKS_URL, value: {{ quote .jwt.jwksUrl }}}
- {name: SHIFTLOOM_JWT_ISSUER, value: {{ required "set auth.jwt.issuer" .jwt.issuer | quote }}}
- {name: SHIFTLOOM_JWT_AUDIENCE, value: {{ required "set auth.jwt.audience" .jwt.audience | quote }}}
- {name: SHIFTLOOM_JWT_CLAIMS, value: {{ .jwt.claims | default dict | toJson | quote }}}
{{- end }}
{{- end }}
{{- if .Values.mapping }}
- {name: SHIFTLOOM_MAPPING_FILE, value: /etc/shiftloom/mapping/mapping.yaml}
{{- end }}
{{- with (.Values.schemaRegistry).url }}
- {name: SHIFTLOOM_SCHEMA_REGISTRY_URL, value: {{ quote . }}}
{{- end }}
{{- with (.Values.schemaRegistry).existingSecret }}
- name: SHIFTLOOM_SCHEMA_REGISTRY_USERNAME
  valueFrom: {secretKeyRef: {name: {{ quote . }}, key: username}}
- name: SHIFTLOOM_SCHEMA_REGISTRY_PASSWORD
  valueFrom: {secretKeyRef: {name: {{ quote . }}, key: password}}
{{- end }}
- {name: SHIFTLOOM_TOPIC_PREFIX, value: {{ $kafka.topicPrefix | quote }}}
{{- with $kafka.topics }}
- {name: SHIFTLOOM_TOPICS, value: {{ toJson . | quote }}}
{{- end }}
- {name: SHIFTLOOM_KAFKA_GROUP, value: {{ $kafka.group | quote }}}
- {name: SHIFTLOOM_KAFKA_PARTITIONS, value: {{ $kafka.partitions | quote }}}
- {name: SHIFTLOOM_KAFKA_STANDBY_REPLICAS, value: {{ $kafka.standbyReplicas | quote }}}
{{- with $kafka.replicationFactor }}
- {name: SHIFTLOOM_KAFKA_REPLICATION_FACTOR, value: {{ quote . }}}
{{- end }}
- name: SHIFTLOOM_KAFKA_SECURITY_PROTOCOL
  value: {{ if $kafka.sasl.existingSecret }}SASL_{{ end }}{{ ternary "SSL" "PLAINTEXT" $kafka.tls.enabled }}
{{- with $kafka.sasl }}
{{- if .existingSecret }}
- {name: SHIFTLOOM_KAFKA_SASL_MECHANISM, value: {{ .mechanism }}}
- name: SHIFTLOOM_KAFKA_SASL_USERNAME
  valueFrom: {secretKeyRef: {name: {{ .existingSecret | quote }}, key: {{ .usernameKey | quote }}}}
- name: SHIFTLOOM_KAFKA_SASL_PASSWORD
  valueFrom: {secretKeyRef: {name: {{ .existingSecret | quote }}, key: {{ .passwordKey | quote }}}}
{{- if eq .mechanism "OAUTHBEARER" }}
- {name: SHIFTLOOM_KAFKA_OAUTH_TOKEN_URL, value: {{ required "set kafka.sasl.oauth.tokenUrl" .oauth.tokenUrl | quote }}}
- {name: SHIFTLOOM_KAFKA_OAUTH_SCOPE, value: {{ quote .oauth.scope }}}
- {name: SHIFTLOOM_KAFKA_OAUTH_EXTENSIONS, value: {{ .oauth.extensions | default dict | toJson | quote }}}
{{- end }}
{{- end }}
{{- end }}
{{- if $kafka.tls.existingSecret }}
- {name: SHIFTLOOM_KAFKA_SSL_CA_FILE, value: /etc/shiftloom/kafka/ca.crt}
{{- end }}
{{- if $kafka.tls.clientCertificate }}
- {name: SHIFTLOOM_KAFKA_SSL_CERT_FILE, value: /etc/shiftloom/kafka/tls.crt}
- {name: SHIFTLOOM_KAFKA_SSL_KEY_FILE, value: /etc/shiftloom/kafka/tls.key}
{{- end }}
{{- with .Values.extraEnv }}
{{ toYaml . }}
{{- end }}
{{- end -}}
