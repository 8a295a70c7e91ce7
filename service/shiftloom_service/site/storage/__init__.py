"""The stored formats: the entries of a site's log, and the records of its state. Later releases must read both."""
