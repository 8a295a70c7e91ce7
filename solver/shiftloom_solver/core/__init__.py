"""What every method shares: the limit, the best roster and bound, the warm start, linear programs and the tree."""
