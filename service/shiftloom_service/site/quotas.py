"""What one site may hold, and for how long. Past a limit, an event is rejected."""

from datetime import timedelta

MEMORY = timedelta(days=35)  # of removals, held events, and weeks gone by
AHEAD = timedelta(hours=1)  # how far an event's time may pass the clock
SITES = 10_000  # on one worker
FORECAST_WEEKS = 60
ENTRIES = 500_000  # of availability, of pins, of tasks and of punches, each
NAMES = 5_000  # of contracts, and of activities and skills, dropped ones included
HELD_EVENTS = 100_000
HELD_BYTES = 128 * 2**20
DUPLICATE_IDS = 4_096
CAUSES = 200  # in one update
WAITING_LISTED = 200
UPDATES = 200
UPDATE_BYTES = 8 * 2**20  # compressed
PART_BYTES = 700_000
