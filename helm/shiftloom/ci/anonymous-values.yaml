image: {repository: shiftloom}
replicas: 1
ipv6: true
kafka: {brokers: "kafka:9092"}
auth: {allowAnonymous: true}
disruptionBudget: {enabled: false}
autoscaling: {enabled: true, minReplicas: 1, maxReplicas: 3}
