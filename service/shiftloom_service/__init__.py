"""The Shiftloom service and its command line.

`site/` holds what happens to one site, with no input or output of its own. `runtime/` runs the sites, `web/` serves
them, and `app.py` wires those together.
"""
