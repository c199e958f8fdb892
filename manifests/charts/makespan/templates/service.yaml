apiVersion: v1
kind: Service
metadata:
  {{- include "makespan.metadata" . | nindent 2 }}
spec:
  # Headless: it only lists the replicas, for scraping.
  clusterIP: None
  selector:
    {{- include "makespan.selectorLabels" . | nindent 4 }}
  ports:
    - name: https
      port: 10259
      targetPort: https
