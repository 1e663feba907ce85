"""An input past a limit is refused before it is parsed, and one within the limits is read."""

import io
import zipfile

import polars as pl
import pytest
import zstandard

import shiftbh
from shiftbh.io.sumstats import load_sumstats
from shiftbh.io.text import limits, memory, rows, sheet_xml, source, tables
from tests.io.test_layouts import book

TOP = b"id\tz\na\t1\n"


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 1000)


@pytest.mark.parametrize("idle", [b"\n", b"# a remark\n", b"\t\n", b",,,\n", b"  #\n"])
@pytest.mark.parametrize("above", [b"", TOP])
def test_endless_lines_without_data(write, monkeypatch, small_blocks, above, idle):
    monkeypatch.setattr(limits, "MAX_IDLE_LINES", 3000)
    with pytest.raises(shiftbh.InputError, match="limit of 3,000 lines that hold no data"):
        load_sumstats(write(above + idle * 5000 + TOP))


def test_long_comments_scattered_blanks_and_endless_headers(write, monkeypatch, small_blocks):
    monkeypatch.setattr(limits, "MAX_IDLE_LINES", 3000)
    monkeypatch.setattr(limits, "MAX_IDLE_BYTES", 10_000)
    monkeypatch.setattr(limits, "MAX_REPEATED_HEADERS", 50)
    for content in (b"#" * 99 + b"\n") * 200 + TOP, TOP + (b"\n" * 500 + b"b\t2\n") * 20:
        with pytest.raises(shiftbh.InputError, match="that hold no data"):
            load_sumstats(write(content))
    with pytest.raises(shiftbh.InputError, match="header has come again"):
        load_sumstats(write(TOP * 60))
    double_spaced = b"id\tz\n" + b"".join(b"g%d\t%g\n\n" % (k, (k % 9 - 4) / 3) for k in range(5000))
    with tables.open_table(write(double_spaced)) as table:
        assert sum(map(len, table.batches([1]))) == 5000


def test_too_many_rows_are_counted_and_not_parsed(write, monkeypatch, small_blocks):
    monkeypatch.setattr(limits, "MAX_ROWS", 100_000)
    monkeypatch.setattr(limits, "MAX_IDLE_LINES", 10)
    monkeypatch.setattr(source, "_FEW_LINES", 1000)
    parsed, from_frame = [], rows.Rows.from_frame
    monkeypatch.setattr(rows.Rows, "from_frame", lambda *given: parsed.append(1) or from_frame(*given))
    for pack in bytes, zstandard.compress:
        with pytest.raises(shiftbh.InputError, match="limit of 100,000 rows"):
            load_sumstats(write(pack(b"z\n" + b"-1.5\n" * 110_000)))
    assert len(parsed) < 60  # of 1,100 blocks
    with tables.open_table(write(zstandard.compress(b"z\n" + b"-1.5\n" * 3000))) as table:
        assert sum(map(len, table.batches([0]))) == 3000


@pytest.mark.parametrize("mark", "\t, ")
def test_too_many_columns(write, mark):
    line = mark.join(["1"] * (limits.MAX_COLUMNS + 1)) + "\n"
    with pytest.raises(shiftbh.InputError, match="limit of 100,000 columns"):
        load_sumstats(write(line))


def with_cells(count):
    """A small workbook, with so many empty cells at the end of its first row."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book([["id", "z"], ["a", 1]]))) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</row>", b"<c/>" * count + b"</row>", 1))
    return file.getvalue()


def test_too_many_cells_in_a_workbook(write, monkeypatch):
    for count in 20_000, 1_000_000:
        with pytest.raises(shiftbh.InputError, match="more than the 16,384 cells"):
            load_sumstats(write(with_cells(count)))
    assert load_sumstats(write(with_cells(16_000))).table["z"].to_list() == [1]
    monkeypatch.setattr(sheet_xml, "MAX_CELLS", 10_000)
    with pytest.raises(shiftbh.InputError, match="limit of 10,000 cells"):
        load_sumstats(write(with_cells(16_000)))


def test_a_table_that_will_not_fit_in_memory(write, tmp_path, monkeypatch, small_blocks):
    monkeypatch.setattr(memory, "free_bytes", lambda: 1000)
    monkeypatch.setattr(memory, "_kilobytes", lambda *_: 0)
    with pytest.raises(MemoryError, match=r"will not fit in memory: after \d+ rows"):
        load_sumstats(write(b"z\n" + b"-1.5\n" * 3000))
    pl.select(z=pl.repeat(-1.5, 3_000_000)).write_parquet(tmp_path / "long.parquet")
    with pytest.raises(MemoryError, match="for its 3,000,000 rows"):
        load_sumstats(tmp_path / "long.parquet")


def test_the_tightest_limit_on_memory_counts(tmp_path, monkeypatch):
    files = {
        "proc/meminfo": "MemTotal: 9000 kB\nMemAvailable: 8000 kB\n",
        "proc/self/limits": "Max address space  unlimited  unlimited  bytes\n",
        "proc/self/status": "VmSize: 1 kB\n",
        "proc/self/cgroup": "0::/job/step\n",
        "groups/job/step/memory.max": "max\n",
        "groups/job/step/memory.current": "100\n",
        "groups/job/memory.max": "5000\n",
        "groups/job/memory.current": "3000\n",
        "groups/job/memory.stat": "anon 2500\nfile 500\nfile_dirty 7\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path / "groups")
    assert memory.free_bytes() == 2500
    (tmp_path / "proc/self/limits").write_text("Max address space  3000  3000  bytes\n")
    assert memory.free_bytes() == 3000 - 1024
