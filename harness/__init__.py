"""Apache Kafka and the Shiftloom service as real processes on loopback. Tests and benchmarks both start them here."""
