"""A problem as the arrays that the kernels read, and the arrays as shifts again."""
