"""Compiled kernels: the cheapest shifts, the cheapest tour, and the price of cover."""
