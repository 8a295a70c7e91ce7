"""The HTTP routes and the board."""
