"""Rates that change, random arrivals, and tables of origins and destinations."""

import numpy as np
import pytest

import gpusim
from gpusim.core.random import replica_keys
from gpusim.crowd.delays import Delay
from gpusim.results.assumptions import assumptions
from tests.behaviour.test_vehicles import halt
from tests.helpers import prepared, ran, rect, room


def due(replicas=1, **group):
    roster = prepared(room({"guests": {"area": rect(0, 0, 3, 6)} | group})).roster
    return roster.due_times(replica_keys(0, range(replicas)))


def test_a_rate_holds_from_each_time_on():
    times = due(rate=[[10, 0.5], [20, 0], [30, 2], [32, 0]])[0]
    assert times.tolist() == [10, 12, 14, 16, 18, 30, 30.5, 31, 31.5]
    assert due(rate=[[0, 1], [2, 0.1]], count=4, start=5)[0].tolist() == [5, 6, 7, 17]
    with pytest.raises(gpusim.InputError, match="brings only 10 of the 11"):
        due(rate=[[0, 1], [10, 0]], count=11)


def test_random_arrivals_are_a_poisson_process():
    times = due(400, rate=[[0, 0.5], [40, 2]], count=200, spacing="random")
    for start, end, mean in ((0, 40, 20), (40, 55, 30)):
        counts = ((start <= times) & (times < end)).sum(axis=1)
        assert counts.mean() == pytest.approx(mean, rel=0.03)
        assert counts.var() == pytest.approx(mean, rel=0.2)


def test_who_cannot_come_in_waits_and_that_is_counted():
    result = ran(room({"positions": [[1, 3]], "count": 20, "rate": 20}))
    waits = result.people["entered"] - result.people["due"]
    (figures,) = result.summary["replicas"]
    assert (
        figures["entry"]["longest_wait"] == pytest.approx(waits.max(), abs=0.01) and waits.max() > 4
    )
    journey = (result.people["time"] - result.people["due"]).mean()
    assert figures["journeys"]["crowd_to_door"]["mean_time"] == pytest.approx(journey, abs=0.01)


def test_a_published_delay_may_be_put_off():
    lots, later = np.array([0.1, 0.9]), Delay.model_validate({"name": "imo_night", "plus": 60})
    usual = Delay.model_validate("imo_night").sample("delay", lots)
    assert later.sample("delay", lots) == pytest.approx(usual + 60)
    assert Delay.model_validate(later.model_dump()) == later


def with_table(folder, text, encoding="utf-8"):
    (folder / "trips.csv").write_bytes(text.encode(encoding))
    places = {"café_door": {"area": rect(0.5, 0, 3, 3)}}
    return halt() | {"people": {}, "places": places, "demand": str(folder / "trips.csv")}


TABLES = {
    "midnight": "origin,destination,start,end,people\ncafé_door,train,23:59,00:00,12\n"
    "train,out,23:59,00:01,9\n",
    "plain": "origin,destination,start,end,people\ncafé_door,train,0,60,12\ntrain,out,0,120,9\n",
    "german": "Trips\r\nOrigin;Destination;Start;End;People\r\n"
    "Café door;Train;08:00;08:01;12,0\r\n"
    "train;out;08:00;08:02;9\r\nSumme;;;;21\r\n;;;;\r\n",
    "american": "\ufeffpeople,start,end,origin,destination\n"
    '12,12:59 PM,1:00:00 PM,"café_door",train\n'
    "9,12:59 PM,1:01 PM,train,out\n",
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_reads_alike_however_it_was_saved(name, tmp_path):
    scenario = with_table(tmp_path, TABLES[name], "cp1252" if name == "german" else "utf-8")
    riders, arriving = prepared(scenario).roster.groups
    assert (riders.name, riders.due.tolist()) == ("café_door_to_train", list(range(0, 60, 5)))
    assert arriving.alighting.arrived.tolist() == [50] * 5 + [100] * 4


def test_everybody_in_a_table_makes_its_journey(tmp_path):
    journeys = ran(with_table(tmp_path, TABLES["plain"])).summary["replicas"][0]["journeys"]
    counts = {name: journey["people"] for name, journey in journeys.items()}
    assert counts == {"café_door_to_train": 12, "train_to_out": 9}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("street,out,0,60,5", "line 2: there is no place or vehicle 'street'"),
        ("train,café_door,0,60,5", "no exit or vehicle"),
        ("train,out,0,40,5", "line 2: train does not call"),
        ("train,out,0,60,1.200", "decimal or thousands"),
        ("train,out,60,10,5", "start before its end"),
        ("train,out,08:00,3600,5", "not a time such as"),
        ("train,out,0.33,0.35,5", "fractions of a day"),
    ],
)
def test_a_bad_row_is_named(row, words, tmp_path):
    with pytest.raises(gpusim.InputError, match=words):
        prepared(with_table(tmp_path, f"origin,destination,start,end,people\n{row}\n"))


def test_a_place_is_not_taken_for_a_row_of_totals(tmp_path):
    rows = "origin,destination,start,end,people\nmedia,out,0,60,5\ntrain,out,0,60,2\n"
    scenario = with_table(tmp_path, rows) | {"places": {"media": {"area": rect(1, 0, 3, 3)}}}
    assert prepared(scenario).roster.people == 7


def test_the_report_lists_once_what_all_of_a_table_share(tmp_path):
    scenario = with_table(tmp_path, TABLES["plain"])
    scenario["demand"] = {"file": scenario["demand"], "people": {"speed": 1.1}}
    scenario["people"] = {"train_to_out": {"speed": 0.9}}
    rows = [(row["key"], row["value"]) for row in assumptions(prepared(scenario))]
    speeds = [row for row in rows if row[0].endswith(".speed")]
    assert speeds == [("people.train_to_out.speed", "0.9 m/s"), ("demand.people.speed", "1.1 m/s")]
