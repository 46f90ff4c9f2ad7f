"""Arrays that are kept between runs come back whole, or not at all."""

import numpy as np

from d2dcache.support.files import load_arrays, save_arrays


def test_any_damage_to_saved_arrays_is_noticed(tmp_path):
    """The table is too long for one read, so NumPy alone would miss a smaller shape."""
    arrays = {"table": np.random.default_rng(0).random((3, 212)), "later": np.arange(2)}
    save_arrays(path := tmp_path / "saved.npz", arrays)
    np.testing.assert_equal(load_arrays(path), arrays)
    whole = path.read_bytes()
    for place in [*range(200), *range(len(whole) - 200, len(whole))]:
        flipped = whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]
        for damaged in flipped, whole[:place]:
            path.write_bytes(damaged)
            assert load_arrays(path) == {}
