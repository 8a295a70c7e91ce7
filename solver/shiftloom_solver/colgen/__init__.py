"""Column generation with a row for each cell's cover, and the papers' ways from its relaxation to a roster."""
