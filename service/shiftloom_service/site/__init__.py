"""A site's state, as a pure fold over its log: what is known, what to solve, and what changed."""
