"""Multipliers on cover, and the lower bound that they prove."""
