"""The kinds of object that versions 0.2.0 and 0.3.0 added still open and work.

Their files are never rewritten.
"""

import pickle

from polars.testing import assert_frame_equal

import shiftbh
from tests.stored import later_objects
from tests.stored.added_objects import FOLDER, objects


def test_they_work_as_new_ones(monkeypatch):
    monkeypatch.chdir(FOLDER.with_name("format1"))
    old, new = pickle.loads((FOLDER / "objects.pickle").read_bytes()), objects()
    for name in new:
        assert type(old[name]) is type(new[name])
        assert repr(old[name]).splitlines()[0] == repr(new[name]).splitlines()[0]
    for each in (old, new):
        each["tested"] = shiftbh.dbh(each["estimates"], rng=0)
    pairs = [(old[name].to_frame(), new[name].to_frame()) for name in ("loci", "result", "tested")]
    pairs += [(old["screen"].loci, new["screen"].loci), (old["screen"].variants, new["screen"].variants)]
    for stored, fresh in pairs:
        assert stored.height > 0
        assert_frame_equal(stored, fresh.select(stored.columns))


def test_features_weights_and_distinct_loci_work_as_new_ones(monkeypatch, tmp_path):
    monkeypatch.chdir(FOLDER.with_name("format1"))
    old, new = pickle.loads((later_objects.FOLDER / "objects.pickle").read_bytes()), later_objects.objects()
    for each in (old, new):
        each["tested"] = shiftbh.dbh(each["estimates"], rng=0)
    pairs = [
        (old[name].to_frame(), new[name].to_frame()) for name in ("features", "loci", "weighted", "tested")
    ]
    pairs += [(old[name].conf_int(), new[name].conf_int()) for name in ("features", "result")]
    for stored, fresh in [*pairs, (old["screen"].loci, new["screen"].loci)]:
        assert stored.height > 0
        assert_frame_equal(stored, fresh.select(stored.columns))
    assert old["features"].most_false() == new["features"].most_false()
    old["features"].write(tmp_path)
    assert "of 40 features" in (tmp_path / "report.html").read_text()
    assert "distinct peak" in repr(old["screen"])
