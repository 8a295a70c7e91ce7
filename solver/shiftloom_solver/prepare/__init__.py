"""From a problem to a model in which everyone has a legal tour."""
