"""A sample store, and the story that `shiftloom demo` plays on it."""
