"""A partition's state in the table, laid out so that no crash, late write or compaction can tear it.

The fold is deterministic, so "as of log offset 812 this entity was X" is true whoever writes it, and whenever.
Each record is such a fact, under a key of its own, `PARTITION/OFFSET/NAME`, so none overwrites another:

    site/SITE/ENTITY   one of a site's records
    index/PAGE         digests of the `site/` names that exist; one that is not listed has been deleted
    head               every fact that the state at this offset needs is in the changelog

The state is that of the highest head, with the latest value of each name up to its offset. What a dying worker wrote
beyond the head is not looked at, and what a paused worker writes late is either true or superseded.
Every value starts with its format version.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, MutableMapping
from hashlib import blake2b

from shiftloom_service.site.storage.records import PLAIN, FormatError, tagged, untagged

HEAD = "head"
_DIGEST_BYTES = 8
_INDEX = b"i"


def table_key(partition: int, offset: int, name: str) -> bytes:
    return f"{partition}/{offset}/{name}".encode()


def split_key(key: bytes) -> tuple[int, int, str]:
    partition, offset, name = key.decode().split("/", 2)
    return int(partition), int(offset), name


class Replica:
    """One partition of the state table in memory. It holds each name's value as of one or more log offsets."""

    def __init__(self, partition: int) -> None:
        self.partition = partition
        self.versions: dict[str, dict[int, bytes]] = {}
        self.read_to = -1
        """The changelog offset up to which nothing is missing here."""
        self.unswept: set[str] = set()
        """The names that may have a version which is no longer needed."""

    @property
    def head(self) -> int:
        """The log offset of the latest whole checkpoint, or -1."""
        return max(self.versions.get(HEAD, ()), default=-1)

    def put(self, name: str, offset: int, value: bytes | None) -> None:
        if value is not None:
            self.versions.setdefault(name, {})[offset] = value
            self.unswept.add(name)
        elif versions := self.versions.get(name):
            versions.pop(offset, None)
            if not versions:
                del self.versions[name]
                self.unswept.discard(name)

    def as_of(self, offset: int) -> Iterator[tuple[str, bytes]]:
        """Yield each name with its latest value no later than `offset`."""
        for name, versions in self.versions.items():
            if (latest := max((version for version in versions if version <= offset), default=None)) is not None:
                yield name, versions[latest]


class Checkpoints:
    """Call `restore` once. Then `note` every change, and now and then `write`, `seal` and `sweep`, in that order.

    What one of those three puts in the table must have reached the broker before the next is called.
    """

    def __init__(self, table: MutableMapping[bytes, bytes], replica: Replica, partitions: int) -> None:
        self._table, self._replica, self._partitions = table, replica, partitions
        self._pages: defaultdict[int, set[bytes]] = defaultdict(set)
        self._changed: dict[str, bytes | None] = {}
        self._written = self.sealed = replica.head
        """The log offset of the last checkpoint that this worker restored or sealed."""

    def restore(self) -> dict[str, dict[str, bytes]]:
        """Return the records of each site as of the offset `sealed`."""
        values = dict(self._replica.as_of(self.sealed))
        if not values:
            return {}
        head = json.loads(untagged(values[HEAD])[1])
        index = b"".join(untagged(value)[1] for name, value in values.items() if name.startswith("index/"))
        listed = {index[start : start + _DIGEST_BYTES] for start in range(0, len(index), _DIGEST_BYTES)}
        sites: defaultdict[str, dict[str, bytes]] = defaultdict(dict)
        for name, value in values.items():
            if name.startswith("site/") and (digest := _digest(name)) in listed:
                _, site, entity = name.split("/", 2)
                sites[site][entity] = value
                self._pages[digest[0]].add(digest)
        self._check(head)
        return sites

    def note(self, site: str, changes: Mapping[str, bytes | None]) -> None:
        for entity, value in changes.items():
            self._changed[f"site/{site}/{entity}"] = value

    def write(self, offset: int) -> None:
        """Put the records that have changed into the table, as of `offset`.

        A record that changed and then changed back is written too, as is its index page. Another worker may have
        written the state in between, and that would otherwise be the latest.
        """
        self._written, pages = offset, set()
        for name, value in self._changed.items():
            digest = _digest(name)
            pages.add(digest[0])
            if value is None:
                self._pages[digest[0]].discard(digest)
                self._replica.unswept.add(name)
            else:
                self._pages[digest[0]].add(digest)
                self._put(name, value)
        for page in pages:
            self._put(f"index/{page}", tagged(_INDEX, b"".join(self._pages[page])))
        self._changed.clear()

    def seal(self) -> None:
        """Write the head, which makes the records of the last `write` count."""
        self._put(HEAD, tagged(PLAIN, json.dumps({"records": self._count(), "partitions": self._partitions}).encode()))
        self.sealed = self._written

    def sweep(self) -> None:
        """Delete the versions that neither the sealed checkpoint nor any later one can need."""
        replica = self._replica
        for name in list(replica.unswept):
            versions = sorted(replica.versions.get(name, ()))
            past = [version for version in versions if version <= self.sealed]
            if len(past) == len(versions):
                replica.unswept.discard(name)
            deleted = name.startswith("site/") and (digest := _digest(name)) not in self._pages[digest[0]]
            for version in past if deleted else past[:-1]:
                del self._table[table_key(replica.partition, version, name)]

    def _put(self, name: str, value: bytes) -> None:
        self._table[table_key(self._replica.partition, self._written, name)] = value

    def _count(self) -> int:
        return sum(map(len, self._pages.values()))

    def _check(self, head: dict[str, int]) -> None:
        where = f"partition {self._replica.partition} of the state topic"
        if head["partitions"] != self._partitions:
            raise FormatError(
                f"{where} was written with {head['partitions']} partitions and there are now {self._partitions}, "
                "which would move sites away from their state"
            )
        if self._count() < head["records"]:
            raise FormatError(
                f"{where} holds {self._count()} of its {head['records']} records; "
                "its cleanup.policy must be compact alone"
            )


def _digest(name: str) -> bytes:
    return blake2b(name.encode(), digest_size=_DIGEST_BYTES).digest()
