"""What runs the sites. A runtime keeps each site's log, folds it, and has the solves done.

There are two runtimes, `embedded/` and `kafka/`. They share `engine.py`, and the routes see them through `protocol.py`.
"""
