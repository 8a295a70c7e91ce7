{{- with .Values.mapping }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- set (include "shiftloom.metadata" $ | fromYaml) "name" (printf "%s-mapping" (include "shiftloom.name" $)) | toYaml | nindent 2 }}
data:
  mapping.yaml: |
    {{- toYaml . | nindent 4 }}
{{- end }}
