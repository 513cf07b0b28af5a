"""The scenario keys of an assisted evacuation."""

from typing import Annotated, Literal

from pydantic import Field

from gpusim.core import limits
from gpusim.core.settings import Count, NonNegative, Positive, Settings, Share


class Census(Settings):
    """Sets the sizes of the three groups by shares, for studies."""

    people: Annotated[Count, Field(le=limits.PEOPLE)]
    staff_share: Share  # of all people
    bed_share: Share  # of the patients
    walking: str  # the group of the other patients


class RescueSettings(Settings):
    staff: str
    patients: str
    preparation: NonNegative = 9.0  # s at each bed
    speed_factor: Annotated[Positive, Field(le=1)] = 2 / 3  # with a bed
    radius: Annotated[Positive, Field(le=2)] | None = None  # m, with a bed; default: the model's
    # Horizontal m/s of staff with a patient on stairs. Without it, beds take only ramps.
    stair_speed: Annotated[Positive, Field(ge=0.05, le=3)] | None = None
    order: Literal["farthest", "nearest"] = "farthest"  # from the exit, for each further bed
    reach: Annotated[Positive, Field(le=5)] = 1.4  # m from which a bed is reached
    census: Census | None = None
    from_refuges: bool | None = None  # the patients make their own way to one, and wait there

    def counts(self) -> dict[str, int]:
        if not (census := self.census):
            return {}
        staff = max(round(census.people * census.staff_share), census.staff_share > 0)
        beds = round((census.people - staff) * census.bed_share)
        return {
            self.staff: staff,
            self.patients: beds,
            census.walking: census.people - staff - beds,
        }
