"""The solver processes: the pool of them, the life of one, and the work that it does for a job."""
