"""What the service is held to. Each check is a plain function of the record and of what was published."""
