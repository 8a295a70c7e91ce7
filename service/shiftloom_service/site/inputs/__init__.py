"""What events have told a site: its rules, people, absences, tasks, demand and punches, and the held events."""
