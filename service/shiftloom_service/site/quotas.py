"""What one site may hold, and for how long. An event that would exceed a limit on the site's inputs is rejected."""

from datetime import timedelta

from shiftloom_schemas import limits

MEMORY = timedelta(days=35)  # How long removals, held events and past weeks are remembered.
LONG_MEMORY = MEMORY + timedelta(weeks=limits.CYCLE_WEEKS + 1)  # The same for past terms, which a cycle may need.
AHEAD = timedelta(hours=1)  # How far an event's time may be ahead of the clock.
SITES = 10_000  # The most sites on one worker.
FORECAST_WEEKS = 60
ENTRIES = 500_000  # The most entries of each kind: availability, pins, tasks, punches and so on.
NAMES = 5_000  # The most contracts, and the most activities and skills, counting dropped ones.
HELD_EVENTS = 100_000
HELD_BYTES = 128 * 2**20
DUPLICATE_IDS = 4_096  # How many of the latest events' ids are remembered.
SUPERSEDED_IDS = 64  # How many of an entity's overridden events are remembered, for `LONG_MEMORY`.
CAUSES = 200  # The most causes in one update.
WAITING_LISTED = 200
UPDATES = 200  # How many recent updates are kept for readers to catch up from.
UPDATE_BYTES = 8 * 2**20  # The most that those may take, compressed.
PART_BYTES = 700_000  # An update is split into parts of about this size.
