"""Multipliers for the bound, descent for the schedule, and re-planning."""
