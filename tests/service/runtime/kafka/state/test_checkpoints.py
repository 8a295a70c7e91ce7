"""The state table's layout, against a simulated changelog with crashes, paused writers and compaction."""

import random
from collections import deque

import pytest

from shiftloom_service.runtime.kafka.state.checkpoints import Checkpoints, Replica, split_key
from shiftloom_service.site.storage.records import FormatError

LENGTH = 60


class Table:
    """Applies writes to its replica at once, and holds them until the test lets them reach the changelog."""

    def __init__(self, changelog):
        self.replica, self.in_flight = Replica(0), deque()
        for key, value in changelog:
            self._apply(key, value)

    def __setitem__(self, key, value):
        self._apply(key, value)
        self.in_flight.append((key, value))

    def __delitem__(self, key):
        self[key] = None

    def _apply(self, key, value):
        _, offset, name = split_key(key)
        self.replica.put(name, offset, value)


def random_log(rng):
    """Few names and few values, so that records are often deleted, made again and changed back."""
    return [{f"r{rng.randrange(6)}": rng.choice([None, b"1:ja", b"1:jb"]) for _ in range(2)} for _ in range(LENGTH)]


def folded(log, offset):
    state = {name: value for changes in log[: offset + 1] for name, value in changes.items()}
    return {name: value for name, value in state.items() if value is not None}


def compacted(changelog):
    return [(key, value) for key, value in dict(changelog).items() if value is not None]


def restored(changelog, partitions=1):
    table = Table(changelog)
    checkpoints = Checkpoints(table, table.replica, partitions)
    return table, checkpoints, checkpoints.restore().get("shop", {})


def worker(log, changelog, rng):
    """Yields after each record that reaches the changelog, where it may be paused for any time, or for ever."""
    table, checkpoints, _ = restored(changelog)
    offset = checkpoints.sealed
    while offset < LENGTH - 1:
        for _ in range(min(rng.randint(1, 5), LENGTH - 1 - offset)):
            offset += 1
            checkpoints.note("shop", log[offset])
        for step in (lambda offset=offset: checkpoints.write(offset), checkpoints.seal, checkpoints.sweep):
            step()
            while table.in_flight:
                changelog.append(table.in_flight.popleft())
                yield True


def written_by_one_worker():
    log, changelog = random_log(random.Random(0)), []
    list(worker(log, changelog, random.Random(0)))
    return log, changelog


@pytest.mark.parametrize("seed", range(25))
def test_any_interleaving_of_old_and_new_owners_restores_a_true_state_and_never_an_older_one(seed):
    rng = random.Random(seed)
    log, changelog, workers, head = random_log(rng), [], [], -1
    while head < LENGTH - 1:
        if not workers or rng.random() < 0.15:
            workers.append(worker(log, changelog, rng))
        running = rng.choice(workers[-4:])
        for _ in range(rng.randint(1, 12)):
            next(running, None)
        changelog[:] = compacted(changelog) if rng.random() < 0.3 else changelog
        _, checkpoints, state = restored(changelog)
        assert checkpoints.sealed >= head
        head = checkpoints.sealed
        assert state == folded(log, head)


def test_a_compacted_changelog_holds_each_live_record_once():
    log, changelog = written_by_one_worker()
    names = [split_key(key)[2] for key, _ in compacted(changelog)]
    assert len(names) == len(set(names))
    assert {name for name in names if name.startswith("site/")} == {f"site/shop/{name}" for name in folded(log, LENGTH)}


def test_a_changelog_that_lost_a_record_is_refused():
    changelog = compacted(written_by_one_worker()[1])
    changelog.remove(next(record for record in changelog if b"/site/" in record[0]))
    with pytest.raises(FormatError, match=r"cleanup\.policy"):
        restored(changelog)


def test_more_partitions_than_the_state_was_written_with_are_refused():
    with pytest.raises(FormatError, match="1 partitions and there are now 2"):
        restored(written_by_one_worker()[1], partitions=2)


def test_a_newer_format_is_refused():
    with pytest.raises(FormatError, match="format 3"):
        restored([(b"0/5/head", b"3:j{}")])
