"""Scenario files: as people save them, and the messages for their mistakes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusim
from gpusim import InputError
from gpusim.scenario.public import document_of
from tests.backends.cases import CASES
from tests.helpers import CONFIGS, places, prepared, rect, room, start, write_scenario

CLEAN = """\
plan:
  walkable: {rect: [0, 0, 10, 6]}
exits:
  door: {area: {rect: [9.6, 2, 10, 4]}}
people:
  visitors:
    count: 20
run: {seed: 1}
"""
MAP = "plan:\n  map: |\n    #####\n    #P.PE\n    #####\nmodel: varas\n"


def placed(tmp_path, content, name="scenario.yaml"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return places(start(gpusim.load(tmp_path / "scenario.yaml"), "numpy"))


@pytest.mark.parametrize("text", [CLEAN, MAP])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_windows_encodings_and_line_ends_read_as_clean(tmp_path, text, encoding):
    np.testing.assert_array_equal(
        placed(tmp_path, text.replace("\n", "\r\n").encode(encoding)), placed(tmp_path, text)
    )


@pytest.mark.parametrize("text", [CLEAN, MAP])
def test_text_from_a_web_page_reads_as_clean(tmp_path, text):
    np.testing.assert_array_equal(
        placed(tmp_path, text.replace(" ", "\xa0")), placed(tmp_path, text)
    )


@pytest.mark.parametrize("row", ["#p.pe  ", "#;P;.;P;E", "#\tP\t.\tP\tE", "# P . P E"])
def test_a_text_map_may_come_from_a_spreadsheet(tmp_path, row):
    wall = row[1].join("#####") if len(row.strip()) > 5 else "#####"
    text = f"plan:\n  map: |\n    {wall}\n    {row}\n\n    {wall}\nmodel: varas\n"
    np.testing.assert_array_equal(placed(tmp_path, text), placed(tmp_path, MAP))


@pytest.mark.parametrize(
    "content",
    [
        "\ufeffx,y\r\n1.5,2.25\r\n3,4\r\n",
        "x\ty\r\n1.5\t2.25\r\n3\t4\r\n".encode("utf-16"),
        "Start places;;\r\n;;\r\nID;X;Y\r\n1;1,5;2,25\r\n;;\r\n2;3;4\r\n\r\n",
        'sep=,\n"Y (m)","X (m)"\n"2,25","1,5"\n4,3\n',
        "name;x;y\nJürg;1,5;2,25\nZoë;3;4".encode("cp1252"),
    ],
)
def test_positions_read_as_spreadsheets_save_them(tmp_path, content):
    write_scenario(tmp_path, room({"positions": "start.csv"}))
    np.testing.assert_allclose(placed(tmp_path, content, "start.csv")[0], [[1.5, 2.25], [3, 4]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,5,2,5\n", "line 2: 4 values under 2"),
        ("x,y\n1,2\n3,four\n", "line 3: y is 'four'"),
        ("1,2\n3,4\n", "no row names the columns"),
        ('x,y\n"1,234",2.5\n', "decimal or thousands"),
    ],
)
def test_a_doubtful_table_is_named(tmp_path, content, message):
    write_scenario(tmp_path, room({"positions": "start.csv"}))
    with pytest.raises(InputError, match=message):
        placed(tmp_path, content, "start.csv")


def test_yaml_means_what_users_mean(tmp_path):
    (tmp_path / "a.yaml").write_text(
        CLEAN.replace("visitors", "no").replace("seed: 1", "max_time: 1e5")
    )
    result = gpusim.run(gpusim.load(tmp_path / "a.yaml"))
    assert set(result.people.group) == {"no"}
    assert (
        document_of(gpusim.load(result.folder / "scenario.yaml")).settings.run.max_time == 100_000
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "count",
            "cuont",
            "line 7: people.visitors.cuont: unknown key 'cuont'. Did you mean 'count'",
        ),
        ("count: 20", "count: 20\n    count: 30", "line 8: 'count' is repeated from line 7"),
        ("count: 20", "count: -3", "line 7: people.visitors.count: should be greater"),
        ("count: 20", "count: 20\n    speed: 1,3", "line 8: .*decimal point"),
        ("count: 20", "count: 20\n    exit: dor", "line 8: .*Did you mean 'door'"),
        ("    count", "\tcount", "line 7: .*spaces, not tabs"),
        ("[0, 0, 10, 6]", "[0, 0, 10]", "line 2: plan.walkable.rect: has only 3 values"),
        ("run:", "model: {preset: panik}\nrun:", "line 8: model.preset: .*Did you mean 'panic'"),
        ("{rect: [0, 0, 10, 6]}", "{file: hall.wkt}", "line 2: .*there is no file"),
    ],
)
def test_a_mistake_is_placed_and_explained(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"scenario.yaml, {message}"):
        placed(tmp_path, CLEAN.replace(old, new))


_BOMB = "a0: &a0 [0, 0]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("20", "1e9"), "limit of 5,000,000"),
        (CLEAN.replace("seed: 1", "replicas: 1e7"), "1000000"),
        (CLEAN.replace("seed: 1", "max_time: 1e9"), "Use at most 800,000 s"),
        (CLEAN.replace("10, 6]}", "900, 900]}\n  resolution: 0.01"), r"Use 0.11\d m or more"),
        (CLEAN.replace("10, 6]", "90000, 6]"), "the limit is 20,000 m"),
        (
            CLEAN + "sweep:\n" + "".join(f"  k{n}: [1, 2, 3]\n" for n in range(30)),
            "the limit is 100,000",
        ),
        ("a: " + "[" * 40 + "]" * 40, "more than 32 deep"),
        (_BOMB, "more than 500,000 values"),
        ("#" * 9_000_000, "the limit is 8,000,000"),
    ],
    ids=range(9),
)
def test_input_past_a_limit_is_refused_before_any_work(tmp_path, monkeypatch, text, message):
    monkeypatch.setattr("gpusim.fields.floor.Floor.__init__", None)
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        scenario = gpusim.load(tmp_path / "a.yaml")
        document_of(scenario).points()
        prepared(scenario)


def test_a_crowd_past_the_memory_at_hand_is_told_what_fits(monkeypatch):
    monkeypatch.setattr("gpusim.core.limits.free_memory", lambda: 100_000_000)
    with pytest.raises(InputError, match=r"0.1 GB is free, which fits \d"):
        start(room(3_000_000))


def _keys(value, prefix=""):
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    return [
        key for name, item in items for key in (f"{prefix}{name}", *_keys(item, f"{prefix}{name}."))
    ]


_ODD = st.recursive(
    st.sampled_from([None, True, 0, -1, 1, 2.5, 1e-9, 1e30, float("nan"), "", "x", "east", "\0"]),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["rect", "normal", "type", "x"]), inner, max_size=2)
    ),
    max_leaves=5,
)


@settings(max_examples=300)
@given(st.data())
def test_any_value_at_any_key_runs_or_is_refused(data):
    scenario = CASES[data.draw(st.sampled_from(["panic", "hospital", "kirchner", "contagion"]))]
    key, value = data.draw(st.sampled_from(_keys(scenario))), data.draw(_ODD)
    try:
        batch = start(gpusim.Scenario(scenario).with_changes({key: value}), "numpy")
    except InputError as refusal:
        assert len(str(refusal)) > 15
    else:
        batch.advance(2)
        assert np.isfinite(places(batch)).all()


@settings(max_examples=200)
@given(st.integers(0, len(CLEAN)), st.integers(0, 6), st.binary(max_size=4))
def test_a_damaged_file_loads_or_is_named(tmp_path, at, cut, junk):
    (tmp_path / "a.yaml").write_bytes(CLEAN[:at].encode() + junk + CLEAN[at + cut :].encode())
    try:
        assert gpusim.load(tmp_path / "a.yaml").name == "a"
    except InputError as refusal:
        assert "a.yaml" in str(refusal)


def test_quantities_follow_their_distributions():
    group = {
        "count": 100,
        "speed": {"normal": [1.2, 0.1]},
        "delay": {"uniform": [2, 6]},
        "area": rect(0, 0, 9, 6),
    }
    crowd = start(room(group), replicas=100).read()
    np.testing.assert_allclose(
        [crowd.speed.mean(), crowd.speed.std(), crowd.sets_off.mean()], [1.2, 0.0987, 4], rtol=0.02
    )


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*/*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_scenario_is_ready_without_a_warning(path):
    scenario = gpusim.load(path)
    warnings = prepared(document_of(scenario).at(document_of(scenario).points()[-1])).warnings
    # The stand that was measured has longer rows than the Guide allows.
    assert [text for text in warnings if path.stem != "stand" or "Green Guide" not in text] == []
