"""Shift rules as a context-free grammar, and the grammar as an and/or graph."""
