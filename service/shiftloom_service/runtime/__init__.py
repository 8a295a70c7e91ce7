"""What runs the fold: the solver processes, the planner, and the embedded and Kafka runtimes."""
