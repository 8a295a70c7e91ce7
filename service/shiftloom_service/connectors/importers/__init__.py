"""Importers turn other systems' files into events: forecasts, staff lists, absences and punches."""
