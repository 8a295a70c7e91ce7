"""Who really worked when.

`punches_to_hours.py` turns one person's punches into hours, `timesheet.py` keeps those hours for everybody, and
`no_shows.py` finds the people who never punched in.
"""
