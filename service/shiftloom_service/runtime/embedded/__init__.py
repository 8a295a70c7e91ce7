"""The embedded runtime: one worker that keeps its sites in a SQLite file, and needs no broker."""
