import jsonschema
import pytest
import yaml

from gpusim.scenario.schema import scenario_schema
from tests.helpers import CONFIGS, room

VALIDATOR = jsonschema.Draft202012Validator(scenario_schema())


def test_every_shipped_scenario_fits_the_schema():
    VALIDATOR.check_schema(VALIDATOR.schema)
    paths = sorted(CONFIGS.rglob("*.yaml"))
    assert len(paths) > 40
    for path in paths:
        VALIDATOR.validate(yaml.safe_load(path.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    "keys",
    [
        {"exit": {}},
        {"run": {"replicas": 0}},
        {"model": {"preset": "calm"}},
        {"stairs": {"a": {"width": 1}}},
        {"routing": "best"},
    ],
)
def test_a_mistake_does_not(keys):
    assert VALIDATOR.is_valid(room()) and not VALIDATOR.is_valid(room(**keys))
