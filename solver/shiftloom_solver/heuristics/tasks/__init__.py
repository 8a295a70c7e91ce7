"""Tasks in the search: their multipliers, and who does them when."""
