"""A site's demand: as it was forecast, as it was observed, and as the day so far corrects it."""
