"""What every model declares, and what one in continuous space adds."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import Field, model_validator

from gpusim.core.arrays import Vectors
from gpusim.core.constants import NEVER
from gpusim.core.quantities import Quantity, constant
from gpusim.core.settings import NonNegative, Positive, Settings
from gpusim.crowd.state import Role
from gpusim.stepping.neighbours import Neighbours
from gpusim.stepping.people import People, noise_steps
from gpusim.stepping.tables import StepTables
from gpusim.stepping.wall_force import WallForce


class Checked(NamedTuple):
    """How far a set of parameters agrees with measured crowds."""

    densest: float  # people/m², up to which it was compared with any
    # The least and the most that real crowds took in runs left out of the fit, over its own time.
    real_time: tuple[float, float] | None = None
    caveat: str = "the model, as it is set, was not fitted to measured crowds"


class Model(Settings):
    """Its kernels are in kernels/models/TYPE.cu, and take a struct named like its class."""

    type: str

    @property
    @abstractmethod
    def dt(self) -> float:
        """The usual time step, in seconds."""

    def checked_at(self, dt: float) -> Checked | None:
        """None for a model that was never compared with measured crowds."""
        return None

    def kernel_parameters(self, dt: float) -> dict[str, Any]:
        """The members of its struct, by name; more do no harm."""
        return dict(self) | {"noise_steps": noise_steps(dt)}


class ContinuousModel(Model):
    # The defaults for people.
    speed: Quantity = constant(1.2)
    radius: Quantity = constant(0.2)
    mass: Quantity = constant(80)
    staff_speed: Quantity | None = None
    staff_radius: Quantity | None = None
    bed_radius: Positive = 0.45  # m, of a member of staff with a bed

    # Metres between centres, beyond which people ignore each other.
    range: Annotated[Positive, Field(le=50)] = 2.0

    # Seconds without progress, after which people who block each other settle who goes first.
    patience: Annotated[NonNegative, Field(le=5)] = 0.0  # 0: never
    yields_to_own_stream: bool = True  # else only to other streams, and to wide bodies

    wedging_radius: ClassVar[float] = 0.25  # m; repulsion keeps smaller bodies from wedging
    wedging_gap: ClassVar[float] = 0.1  # m between two bodies, within which they may be wedged
    longest_step: ClassVar[float] = 0.2  # s

    @model_validator(mode="after")
    def _physical_bodies(self) -> Self:
        for key in self.given("speed", "radius", "mass", "staff_speed", "staff_radius"):
            getattr(self, key).require_physical(key.removeprefix("staff_"))
        return self

    @property
    def stall_time(self) -> float:
        """Seconds without progress after which somebody counts as stalled."""
        return self.patience or NEVER

    @property
    def firm_time(self) -> float:
        """And after which it no longer backs away from another stream."""
        return NEVER

    def body(self, role: Role) -> dict[str, Quantity]:
        staff = role == Role.STAFF
        return {
            "speed": (staff and self.staff_speed) or self.speed,
            "radius": (staff and self.staff_radius) or self.radius,
            "mass": self.mass,
        }

    @property
    def dt(self) -> float:
        return 0.02

    def top_speed(self, speed: float, mass: float) -> float:
        """The fastest that somebody of this free speed and mass can move, in m/s."""
        return speed

    @property
    def wall_force(self) -> WallForce:
        """How walls fill `push_x` and `push_y`. They stop a move whatever this is."""
        return WallForce(strength=0, decay=1, range=0)

    @property
    def drive_rate(self) -> float:
        """The push towards the goal of somebody who stands, over its free speed."""
        return 0.5

    @abstractmethod
    def accelerate(
        self, people: People, pairs: Neighbours, tables: StepTables, step: int
    ) -> Vectors:
        """Everybody's next velocity."""
