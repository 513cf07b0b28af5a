"""Published pre-movement times, in seconds. All are second-hand: from other simulators' notes."""

from typing import Any

from pydantic import model_serializer, model_validator

from gpusim.core.errors import InputError
from gpusim.core.expressions import is_expression
from gpusim.core.quantities import Quantity
from gpusim.core.settings import NonNegative, Settings

_IMO, _LOVREGLIO = "IMO MSC.1/Circ.1533", "Lovreglio et al. 2019"
_M1, _M2 = "PD 7974-6, management M1", "PD 7974-6, management M2"

# Name -> its distribution and its source.
DELAYS: dict[str, tuple[dict[str, Any], str]] = {
    "imo_day": ({"lognormal": (3.44, 0.94), "max": 300}, _IMO),
    "imo_night": ({"lognormal": (3.95, 0.84), "plus": 400, "max": 700}, _IMO),
    "office": ({"weibull": (139.3, 1.195)}, _LOVREGLIO),
    "hotel": ({"weibull": (90.5, 1.79)}, _LOVREGLIO),
    "library": ({"weibull": (84.4, 1.798)}, _LOVREGLIO),
    "lecture_hall": ({"weibull": (28.9, 1.127)}, _LOVREGLIO),
    "theatre": ({"weibull": (61.0, 2.579)}, _LOVREGLIO),
    "home": ({"weibull": (102.5, 0.767)}, _LOVREGLIO),
    "awake_familiar_m1": ({"percentiles": (30, 90)}, _M1),
    "awake_familiar_m2": ({"percentiles": (60, 180)}, _M2),
    "awake_unfamiliar_m1": ({"percentiles": (30, 150)}, _M1),
    "awake_unfamiliar_m2": ({"percentiles": (60, 240)}, _M2),
    "managed_sleeping_m1": ({"percentiles": (600, 1800)}, _M1),
    "managed_sleeping_m2": ({"percentiles": (900, 2400)}, _M2),
}


class _Shift(Settings):
    plus: NonNegative


class Delay(Quantity):
    """A quantity, or the name of a published one, which may be put off by `plus`."""

    name: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        if isinstance(data, str) and not is_expression(data):
            data = {"name": data}
        if not (isinstance(data, dict) and "name" in data):
            return data
        if (name := str(data["name"])) not in DELAYS:
            raise InputError(
                f"'{name[:40]}' is no published delay. Write seconds as a number (with a decimal "
                f"point and no unit), a distribution, or one of: {', '.join(DELAYS)}."
            )
        for key in set(data) - {"name", "plus"}:
            raise InputError("does not go with a published delay, which takes only `plus`.", key)
        law = DELAYS[name][0]
        if plus := _Shift.model_validate({"plus": data.get("plus", 0)}).plus:
            law = law | {key: law.get(key, 0) + plus for key in {"plus", "max"} & {"plus", *law}}
        return law | {"name": name}

    @model_serializer
    def _as_written(self) -> Any:
        if not self.name:
            return super()._as_written()
        plus = (self.plus or 0) - DELAYS[self.name][0].get("plus", 0)
        return {"name": self.name, "plus": plus} if plus else self.name
