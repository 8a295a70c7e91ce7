"""Two-stage planning: tours of shells first, then activities and breaks in each scenario."""
