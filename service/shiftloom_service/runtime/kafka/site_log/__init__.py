"""The way of an event through a worker: from an input topic to the site log, through the fold, and out again."""
