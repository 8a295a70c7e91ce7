"""The HTTP API, with one module for each group of routes. Each has an `install`, which `server.py` calls."""
