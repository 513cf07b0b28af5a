"""Every table that a run writes, where some or all of its parts have no rows."""

import csv
import itertools

import pyarrow as pa
import pytest

import gpusim
from gpusim.prepare import run as preparing
from gpusim.results.fates import write_csv
from tests.buildings import flight
from tests.helpers import room


def rows_of(path, **dialect):
    assert b"\0" not in path.read_bytes()
    return list(csv.reader(path.read_text().splitlines(), **dialect))


@pytest.mark.parametrize("sizes", list(itertools.product((0, 2), repeat=3)))
def test_empty_parts_add_nothing_wherever_they_stand(tmp_path, sizes):
    parts = [
        pa.table(
            {"n": pa.array(range(n), pa.int32()), "name": pa.repeat("a", n).dictionary_encode()}
        )
        for n in sizes
    ]
    for given in (parts, [pa.concat_tables(parts)]):
        write_csv(tmp_path / "t.csv", ["n", "name"], given)
        assert rows_of(tmp_path / "t.csv")[1:] == [[str(k), "a"] for n in sizes for k in range(n)]


@pytest.mark.parametrize("order", list(itertools.permutations(("behind", "ahead", "aside"))))
def test_a_line_that_nobody_crosses_has_no_rows(order):
    lines = {"behind": [[1, 0], [1, 6]], "ahead": [[7, 0], [7, 6]], "aside": [[0, 5], [2, 5]]}
    scenario = room(
        {"positions": [[3, 1], [3, 3]]}, measure={"lines": {n: lines[n] for n in order}}
    )
    result = gpusim.run(gpusim.Scenario(scenario))
    assert [row[2] for row in rows_of(result.folder / "crossings.csv")[1:]] == ["ahead"] * 2


def test_batches_without_casualties_or_crossings_leave_whole_tables(monkeypatch):
    monkeypatch.setitem(preparing.BATCH_PEOPLE, "cpu", 1)
    late = {"positions": [[8, 3]], "delay": {"uniform": [0, 8]}}
    scenario = room(late, measure={"lines": {"door": [[9, 0], [9, 6]]}})
    scenario["run"] = {"replicas": 8, "max_time": 4, "backend": "cpu"}
    result = gpusim.run(gpusim.Scenario(scenario))
    assert 0 < len(result.casualties) == result.replicas["remaining"].sum() < 8
    assert 0 < len(result.crossings) == result.replicas["lines.door.crossings"].sum() < 8
    for path in result.folder.glob("*.csv"):
        assert len({len(row) for row in rows_of(path)}) == 1


@pytest.mark.parametrize("to", ["txt", "csv"])
def test_a_floor_that_nobody_walks_on_exports_only_its_headings(tmp_path, to):
    scenario = flight(people=2)
    scenario["run"] = {"max_time": 0.2}
    result = gpusim.run(gpusim.Scenario(scenario))
    result.export(tmp_path / "tracks", to=to, floor="low")
    assert len(rows_of(tmp_path / "tracks")) == {"txt": 2, "csv": 1}[to]
