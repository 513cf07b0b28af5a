"""The top level of a scenario, which joins the settings that the other packages declare."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    Field,
    PlainValidator,
    SerializeAsAny,
    ValidationInfo,
    field_validator,
    model_validator,
)

from gpusim.backends.choice import BackendName
from gpusim.behaviour.rescue_settings import RescueSettings
from gpusim.behaviour.schedule import AlarmSettings
from gpusim.core import limits
from gpusim.core.errors import InputError
from gpusim.core.settings import Count, NonNegative, Positive, Settings
from gpusim.fields.ground import FloodSettings
from gpusim.fields.routes import RoutingSettings
from gpusim.fire.settings import FireSettings
from gpusim.models.registry import parse_model
from gpusim.plan.settings import (
    PlaceSettings,
    bank_of,
)
from gpusim.scenario.people import DemandSettings, GroupSettings
from gpusim.scenario.search import SearchSettings
from gpusim.stepping.model import ContinuousModel, Model

_CABIN_LIMIT = 90.0  # s, from the certification of airliners

Replicas = Annotated[Count, Field(ge=1, le=limits.REPLICAS)]

_SHORT_STEP = 0.02  # s


class RunSettings(Settings):
    seed: Annotated[Count, Field(lt=2**64)] = 0
    replicas: Replicas = 1
    max_time: Positive = 3600.0  # s
    dt: Annotated[Positive, Field(ge=1e-5)] | None = None  # s
    backend: BackendName = "auto"
    time_limit: Positive | None = None  # s within which everybody should be out
    precision: Positive | None = None  # s: add replicas until the mean's interval is ± this
    max_replicas: Replicas = 10_000
    flows: Literal["measured", "design"] = "measured"


class OutputSettings(Settings):
    fps: NonNegative | None = None  # fewer for a larger crowd
    replicas: Literal["first", "all"] = "first"
    density_limit: Positive = 2.15  # people/m², above which the report maps the time


class ScenarioSettings(PlaceSettings):
    version: Literal[1] = 1
    name: str | None = None
    people: dict[str, GroupSettings] = Field(default_factory=dict)
    demand: DemandSettings | None = None
    alarm: AlarmSettings | None = None
    model: SerializeAsAny[Annotated[Model, PlainValidator(parse_model)]] = Field(
        default_factory=lambda: parse_model({})
    )
    routing: RoutingSettings = Field(default_factory=RoutingSettings, validate_default=True)
    flood: FloodSettings | None = None
    fire: FireSettings | None = None
    rescue: RescueSettings | None = None
    run: RunSettings = RunSettings()
    output: OutputSettings = OutputSettings()
    variables: dict[str, Any] = Field(default_factory=dict)
    sweep: dict[str, Any] | None = None
    search: SearchSettings | None = None

    other_names: ClassVar = {
        "agents": "people",
        "geometry": "plan",
        "cases": "sweep",
        "elevators": "lifts",
    }

    @model_validator(mode="before")
    @classmethod
    def _skip_empty_blocks(cls, data: Any) -> Any:
        return {key: value for key, value in data.items() if value is not None}

    @field_validator("routing")
    @classmethod
    def _share_gates(cls, routing: RoutingSettings, info: ValidationInfo) -> RoutingSettings:
        """Only those who look for the quickest way spread over a bank of gates."""
        if "type" in routing.model_fields_set or not bank_of(info.data.get("doors", {})):
            return routing
        return RoutingSettings.model_construct(set(), type="quickest", every=routing.every)

    @field_validator("exits", "zones", "people", mode="before")
    @classmethod
    def _allow_bare_names(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {name: {} if value is None else value for name, value in data.items()}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.flood and not self.terrain:
            raise InputError("needs ground to rise over. Add terrain.", "flood")
        if self.alarm and self.alarm.detectors and not self.fire:
            raise InputError("need smoke. Add `fire`, or give a time.", "alarm", "detectors")
        if self.fire and not isinstance(self.model, ContinuousModel):
            raise InputError(
                f"the {self.model.type} automaton has one speed for everybody, which smoke cannot "
                "lower, and keeps no doses. Use the social force.",
                "fire",
            )
        if self.is_building and not isinstance(self.model, ContinuousModel):
            raise InputError(
                f"the {self.model.type} automaton moves on one flat lattice of cells, and cannot "
                "take several floors, a stair or a stand. Use the social force, or one floor.",
                *("model", "type"),
            )
        if self.is_building and self.routing.type == "direct":
            raise InputError("leads to no other floor. Use shortest or quickest.", "routing")
        if self.run.max_time / self.dt > limits.STEPS:
            raise InputError(
                f"takes more than {limits.STEPS:,} steps of {self.dt:g} s. "
                f"Use at most {limits.STEPS * self.dt:,.0f} s.",
                "run",
                "max_time",
            )
        return self

    @property
    def dt(self) -> float:
        """A limited opening passes one person a step, so a very wide one needs a shorter step."""
        flows = [exit.max_flow for exit in self.exits.values()]
        flows += [door.set_flow for door in self.doors.values()]
        flows += [stair.max_flow for stair in self.stairs.values()]
        most = max(filter(None, flows), default=0)
        is_too_long = most * self.model.dt > 1 and isinstance(self.model, ContinuousModel)
        return self.run.dt or (min(self.model.dt, _SHORT_STEP) if is_too_long else self.model.dt)

    @property
    def reroutes(self) -> bool:
        """Whether floor fields are solved again during the run."""
        kind = self.routing.type
        return kind == "quickest" or (kind == "shortest" and self.flood is not None)

    @property
    def time_limit(self) -> float | None:
        in_cabin = getattr(self.model, "preset", None) == "cabin"
        return self.run.time_limit or (_CABIN_LIMIT if in_cabin else None)

    @property
    def bed_radius(self) -> float | None:
        """Of a member of staff with a bed, if there is a rescue."""
        return (
            self.rescue.radius or getattr(self.model, "bed_radius", None) if self.rescue else None
        )
