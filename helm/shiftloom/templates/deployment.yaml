{{- include "shiftloom.check" . -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "shiftloom.metadata" . | nindent 2 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ .Values.replicas }}
  {{- end }}
  strategy:
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels:
      {{- include "shiftloom.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "shiftloom.selector" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      annotations:
        {{- /* A worker reads its mapping once, so a new one must replace the pods. */}}
        {{- $own := ternary dict (dict "checksum/mapping" (toJson .Values.mapping | sha256sum)) (empty .Values.mapping) }}
        {{- merge $own (.Values.podAnnotations | default dict) | toYaml | nindent 8 }}
    spec:
      automountServiceAccountToken: false
      # A Service named shiftloom would otherwise set SHIFTLOOM_PORT to a tcp:// address.
      enableServiceLinks: false
      terminationGracePeriodSeconds: {{ .Values.terminationGracePeriodSeconds }}
      {{- with .Values.image.pullSecrets }}
      imagePullSecrets:
        {{- range . }}
        - name: {{ quote . }}
        {{- end }}
      {{- end }}
      securityContext:
        {{- toYaml .Values.podSecurityContext | nindent 8 }}
      containers:
        - name: shiftloom
          image: "{{ required "set image.repository" .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - serve
            - --broker={{ required "set kafka.brokers" .Values.kafka.brokers }}
            - "--host={{ ternary "::" "0.0.0.0" .Values.ipv6 }}"
            - --port={{ .Values.port }}
          env:
            {{- include "shiftloom.env" . | nindent 12 }}
          ports:
            - {name: http, containerPort: {{ .Values.port }}}
          {{- range $probe, $path := dict "startup" "/healthz" "liveness" "/healthz" "readiness" "/readyz" }}
          {{ $probe }}Probe:
            {{- merge (dict "httpGet" (dict "path" $path "port" "http")) (get $.Values.probes $probe) | toYaml | nindent 12 }}
          {{- end }}
          lifecycle:
            # Requests still arrive for a moment after a pod is told to stop. The built-in `sleep` action needs 1.30.
            preStop: {exec: {command: [sleep, "5"]}}
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            {{- toYaml .Values.securityContext | nindent 12 }}
          volumeMounts:
            - {name: scratch, mountPath: /tmp}
            {{- if .Values.kafka.tls.existingSecret }}
            - {name: kafka-tls, mountPath: /etc/shiftloom/kafka, readOnly: true}
            {{- end }}
            {{- if .Values.mapping }}
            - {name: mapping, mountPath: /etc/shiftloom/mapping, readOnly: true}
            {{- end }}
      volumes:
        {{- if .Values.mapping }}
        - name: mapping
          configMap: {name: {{ include "shiftloom.name" . }}-mapping}
        {{- end }}
        - name: scratch
          emptyDir: {sizeLimit: {{ .Values.scratchSize }}}
        {{- with .Values.kafka.tls.existingSecret }}
        - name: kafka-tls
          secret: {secretName: {{ quote . }}}
        {{- end }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "shiftloom.selector" . | nindent 14 }}
      {{- range $field := list "nodeSelector" "tolerations" "affinity" }}
      {{- with get $.Values $field }}
      {{ $field }}:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- end }}
