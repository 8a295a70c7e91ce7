"""Exporters turn a schedule into the files that other systems read: rosters, payroll, calendars and Graph shifts."""
