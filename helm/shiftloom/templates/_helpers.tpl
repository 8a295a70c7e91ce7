{{- define "shiftloom.name" -}}
{{- ternary .Release.Name (printf "%s-shiftloom" .Release.Name) (contains "shiftloom" .Release.Name) | trunc 63 | trimSuffix "-" -}}
{{- end -}}

{{- define "shiftloom.selector" -}}
app.kubernetes.io/name: shiftloom
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{/* An object's name, namespace and labels. The labels come last, so that more can follow. */}}
{{- define "shiftloom.metadata" -}}
name: {{ include "shiftloom.name" . }}
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "shiftloom.selector" . | nindent 2 }}
  app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ .Release.Service }}
  helm.sh/chart: {{ .Chart.Name }}-{{ .Chart.Version }}
{{- end -}}

{{/* What the values schema cannot say clearly. */}}
{{- define "shiftloom.check" -}}
{{- $tls := .Values.kafka.tls -}}
{{- $scaling := .Values.autoscaling -}}
{{- $auth := .Values.auth -}}
{{- if not (or $auth.existingSecret ($auth.jwt).jwksUrl $auth.allowAnonymous) -}}
{{- fail "set auth.existingSecret to a Secret that holds the tokens, set auth.jwt, or opt out with auth.allowAnonymous" -}}
{{- else if and ($auth.jwt).jwksUrl .Values.serviceMonitor.enabled (not $auth.existingSecret) -}}
{{- fail "with auth.jwt the metrics need a token, so serviceMonitor needs auth.existingSecret with a read token" -}}
{{- else if and $scaling.enabled (eq .Values.kafka.sasl.mechanism "OAUTHBEARER") -}}
{{- fail "autoscaling cannot log in by OAUTHBEARER; leave it off, and write a ScaledObject of your own" -}}
{{- else if and $tls.existingSecret (not $tls.enabled) -}}
{{- fail "kafka.tls.existingSecret has no effect without kafka.tls.enabled" -}}
{{- else if and $tls.clientCertificate (not $tls.existingSecret) -}}
{{- fail "kafka.tls.clientCertificate needs kafka.tls.existingSecret" -}}
{{- else if and $scaling.enabled (gt (int $scaling.minReplicas) (int $scaling.maxReplicas)) -}}
{{- fail "autoscaling.minReplicas is above autoscaling.maxReplicas" -}}
{{- else if and $scaling.enabled (gt (int $scaling.maxReplicas) (int .Values.kafka.partitions)) -}}
{{- fail "autoscaling.maxReplicas is above kafka.partitions, so some workers would sit idle" -}}
{{- end -}}
{{- end -}}
