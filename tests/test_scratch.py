import numpy as np

from wiseboot._scratch import scratch


def address(array):
    return array.__array_interface__["data"][0]


def test_memory_is_lent_again_once_its_last_view_is_gone():
    first = scratch(100, 700)
    place, view = address(first), first.T[5:][::2]
    del first
    others = [scratch(70_000) for _ in range(3)]
    assert not any(np.shares_memory(view, other) for other in others)
    del view
    assert place in [address(each) for each in [scratch(70_001) for _ in range(32)]]


def test_arrays_in_use_never_overlap_however_many_there_are():
    arrays = [scratch(9000) for _ in range(100)]
    assert len(set(map(address, arrays))) == 100


def test_any_shape():
    for shape in [(0,), (1,), (3, 0, 2), (8192,), (3, 1 << 19)]:
        array = scratch(*shape)
        assert (array.shape, array.dtype, array.flags.carray) == (shape, np.float64, True)
