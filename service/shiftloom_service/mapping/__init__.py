"""Turning the records of a company's own topics into events: their formats, and the operator's rules."""
