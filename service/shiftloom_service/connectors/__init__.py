"""What joins Shiftloom to other systems: importers, exporters and webhooks."""
