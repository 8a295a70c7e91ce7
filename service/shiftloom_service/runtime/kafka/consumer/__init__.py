"""The Faust application and its consumer, which share partitions among the workers and fetch their records."""
