"""Ways to find good rosters, none of which proves anything."""
