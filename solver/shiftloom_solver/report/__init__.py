"""From the best roster to the audited schedule, with its warnings."""
