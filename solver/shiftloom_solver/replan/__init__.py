"""Re-planning: from a published schedule to the next one."""
