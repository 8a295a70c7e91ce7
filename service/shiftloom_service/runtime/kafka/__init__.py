"""The runtime on Kafka, in which several workers share the sites.

`worker.py` starts and stops a worker, `runtime.py` is what the routes see of it, and `delivery.py` explains why it
loses nothing.
"""
