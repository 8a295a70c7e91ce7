"""The column pool, the restricted master, diving and branching."""
