"""The published schedule, and what is kept beside it: weeks to solve, displaced shifts and recent updates."""
