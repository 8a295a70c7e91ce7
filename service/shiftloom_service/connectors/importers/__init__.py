"""From other systems' files to the data of events."""
