"""The runtime on Kafka: a Faust worker. `delivery.py` tells why it loses nothing."""
