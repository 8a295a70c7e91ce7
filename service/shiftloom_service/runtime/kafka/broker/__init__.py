"""Talking to the broker without Faust: connecting, creating topics, writing records and reading dead letters."""
