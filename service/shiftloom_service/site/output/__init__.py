"""What leaves a site: the updates and messages that the fold publishes, and the documents that readers fetch."""
