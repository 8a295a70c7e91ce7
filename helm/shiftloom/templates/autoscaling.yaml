{{- if .Values.autoscaling.enabled }}
{{- $kafka := .Values.kafka }}
{{- $hasSecrets := or $kafka.sasl.existingSecret $kafka.tls.existingSecret }}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "shiftloom.metadata" . | nindent 2 }}
spec:
  scaleTargetRef: {name: {{ include "shiftloom.name" . }}}
  minReplicaCount: {{ .Values.autoscaling.minReplicas }}
  maxReplicaCount: {{ .Values.autoscaling.maxReplicas }}
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        # Each change moves sites between workers, so shrink slowly.
        scaleDown:
          stabilizationWindowSeconds: 600
          policies: [{type: Pods, value: 1, periodSeconds: 300}]
  triggers:
    - type: kafka
      metadata:
        bootstrapServers: {{ $kafka.brokers | quote }}
        consumerGroup: {{ $kafka.group | quote }}
        topic: "{{ $kafka.topicPrefix }}site-log"
        lagThreshold: {{ int .Values.autoscaling.lagPerWorker | quote }}
        offsetResetPolicy: earliest
        tls: {{ ternary "enable" "disable" $kafka.tls.enabled }}
        {{- if $kafka.sasl.existingSecret }}
        sasl: {{ get (dict "PLAIN" "plaintext" "SCRAM-SHA-256" "scram_sha256" "SCRAM-SHA-512" "scram_sha512") $kafka.sasl.mechanism }}
        {{- end }}
      {{- if $hasSecrets }}
      authenticationRef: {name: {{ include "shiftloom.name" . }}}
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  {{- include "shiftloom.metadata" . | nindent 2 }}
spec:
  secretTargetRef:
    {{- with $kafka.sasl.existingSecret }}
    - {parameter: username, name: {{ quote . }}, key: {{ $kafka.sasl.usernameKey | quote }}}
    - {parameter: password, name: {{ quote . }}, key: {{ $kafka.sasl.passwordKey | quote }}}
    {{- end }}
    {{- with $kafka.tls.existingSecret }}
    - {parameter: ca, name: {{ quote . }}, key: ca.crt}
    {{- if $kafka.tls.clientCertificate }}
    - {parameter: cert, name: {{ quote . }}, key: tls.crt}
    - {parameter: key, name: {{ quote . }}, key: tls.key}
    {{- end }}
    {{- end }}
      {{- end }}
{{- end }}
