"""Workers' shares of the partitions, as workers join and leave."""

import random

import pytest
from faust.assignor.client_assignment import CopartitionedAssignment

from shiftloom_service.runtime.kafka.consumer.corrections import EvenAssignor


@pytest.mark.parametrize("standbys", [0, 1, 2])
@pytest.mark.parametrize("partitions", [1, 4, 8, 9, 24])
def test_shares_differ_by_one_at_most_and_each_partition_has_its_owner_and_standbys(partitions, standbys):
    rng, shares = random.Random(partitions), {}
    for step in range(60):
        if len(shares) > 1 and step > 8 and rng.random() < 0.5:
            del shares[rng.choice(sorted(shares))]
        else:
            shares[f"worker-{step}"] = CopartitionedAssignment()
        shares = EvenAssignor({"log"}, shares, partitions, standbys).get_assignment()
        sizes, copies = [len(share.actives) for share in shares.values()], min(standbys, len(shares) - 1)
        assert max(sizes) - min(sizes) <= 1
        assert sorted(n for share in shares.values() for n in share.actives) == [*range(partitions)]
        assert sorted(n for share in shares.values() for n in share.standbys) == sorted([*range(partitions)] * copies)
        assert not any(share.actives & share.standbys for share in shares.values())
