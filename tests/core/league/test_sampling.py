from types import SimpleNamespace

import numpy as np

from stages.core.league.replays.sampling import draw_homes, meter_groups


class Homes(SimpleNamespace):
    def __len__(self):
        return len(self.meter)


def test_copies_of_a_meter_are_left_out_together_and_groups_share_the_equipment():
    meter = np.arange(40).repeat(3)
    group = meter_groups(Homes(meter=meter, equipment=meter % 2), np.random.default_rng(0))
    assert (group.reshape(40, 3) == group[::3, None]).all()
    assert np.bincount(group, meter % 2).tolist() == [6] * 10


def test_streets_drawn_again_keep_their_equipment_and_copies_make_them_no_surer():
    random, spreads = np.random.default_rng(0), []
    size = random.normal(size=30)
    for copies in (1, 8):
        meter = np.tile(np.arange(30), copies)
        homes = Homes(meter=meter, equipment=np.arange(len(meter)) // 10 % 2)
        draws = np.array([draw_homes(homes, random) for _ in range(400)])
        assert (homes.equipment[draws] == homes.equipment).all()
        spreads.append(size[meter[draws]].mean(axis=1).std() / (size.std() / np.sqrt(30)))
    assert min(spreads) > 0.85 and max(spreads) < 1.2
