"""Reading tables, numbers and dates as people save them. What could mean two things is refused, and never guessed."""
