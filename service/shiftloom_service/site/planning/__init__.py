"""Between a site and the solver: which week to solve, the problem for it, and whether a result is still legal.

Nothing here changes the site.
"""
