"""One partition of the state table, in memory."""

from collections.abc import Iterator

HEAD = "head"


def table_key(partition: int, offset: int, name: str) -> bytes:
    return f"{partition}/{offset}/{name}".encode()


def split_key(key: bytes) -> tuple[int, int, str]:
    partition, offset, name = key.decode().split("/", 2)
    return int(partition), int(offset), name


class Replica:
    """For each name, its value as of one or more offsets of the site log."""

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
        """Each name with its latest value no later than `offset`."""
        for name, versions in self.versions.items():
            if (latest := max((version for version in versions if version <= offset), default=None)) is not None:
                yield name, versions[latest]
