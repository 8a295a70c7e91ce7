"""The client's side of a running service: what the commands use to send it events and to read from it."""
