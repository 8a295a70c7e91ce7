image: {repository: shiftloom}
kafka: {brokers: "kafka:9092"}
auth: {existingSecret: tokens}
