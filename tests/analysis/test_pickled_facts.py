"""Facts about a schedule whose classes have changed since release 6dd8f12 pickled them."""

import pickle

from gast_deap.analysis.changes import Moved

MOVED_AND_LINK = (
    b"\x80\x04\x95u\x00\x00\x00\x00\x00\x00\x00\x8c\x1agast_deap.analysis.changes\x94\x8c\x05Moved"
    b"\x94\x93\x94K\x05K\x03K\x1a\x87\x94\x81\x94}\x94\x8c\x04soon\x94K\x02sb"
    b"\x8c\x1bgast_deap.analysis.lateness\x94\x8c\x04Link\x94\x93\x94NN\x8c\x04crew\x94\x87\x94"
    b"\x81\x94\x86\x94."
)


def test_they_open_whole_and_can_be_pickled_again():
    moved, link = pickle.loads(MOVED_AND_LINK)
    assert (moved.operations, moved.far, moved.of, moved.soon) == (5, 3, 26, 2)
    assert link.reason == "crew"
    assert pickle.loads(pickle.dumps(moved)) == Moved(5, 3, 26, 2)
