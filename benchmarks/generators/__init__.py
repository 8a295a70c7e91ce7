"""Benchmark problems, as plain JSON documents. Nothing here imports Shiftloom, so no change to it can alter them."""
