"""The kernels that find one person's cheapest tour at given prices, compiled by Numba.

`shifts.py` finds the cheapest filling of every shell, `tours.py` joins shells into a tour, and `person.py` puts the two
together. `calls.py` has the entry points for Python, and `arrays.py` the arrays that they all read.
"""
