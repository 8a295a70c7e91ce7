"""Re-planning, from a published schedule to the next one. `steps.py` is the table of contents."""
