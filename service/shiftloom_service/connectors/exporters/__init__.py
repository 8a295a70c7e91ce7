"""From a schedule to the files that other systems read."""
