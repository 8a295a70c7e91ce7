"""Ways to find good rosters. Any bound that they give comes from `lagrangian/`."""
