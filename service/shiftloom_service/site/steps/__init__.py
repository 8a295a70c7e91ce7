"""The steps of the fold: what an event, the passing of time and a solve's result each do to a site."""
