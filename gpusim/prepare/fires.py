"""Opens a scenario's fire, and says what it lacks."""

from dataclasses import dataclass
from functools import cached_property

from gpusim.core.arrays import Floats
from gpusim.core.constants import Fume
from gpusim.core.errors import under
from gpusim.fields.grid import Grid
from gpusim.fire.air import Fire
from gpusim.fire.fds import FdsFire
from gpusim.fire.laws import GASES
from gpusim.fire.settings import FireSettings
from gpusim.fire.tenability import available_times
from gpusim.fire.zones import ZoneFire
from gpusim.plan.plan import Plan
from gpusim.prepare.cache import Cache
from gpusim.scenario.inputs import listing_of_fire


@dataclass(frozen=True)
class OpenFire:
    fire: Fire

    @cached_property
    def aset(self) -> Floats:
        return available_times(self.fire)

    @property
    def has_gases(self) -> bool:
        return any(fume in GASES for fume in self.fire.fumes)

    @property
    def warnings(self) -> list[str]:
        fumes, lacks = self.fire.fumes, []
        if Fume.EXTINCTION not in fumes:
            lacks.append("smoke, so nobody is slowed")
        if Fume.TEMPERATURE not in fumes:
            lacks.append("temperature, so heat doses are unknown")
        if not self.has_gases:
            lacks.append("gases, so toxic doses are unknown")
        elif absent := [gas.name for gas in (Fume.CO, Fume.CO2, Fume.O2) if gas not in fumes]:
            lacks.append(f"{' or '.join(absent)}, so toxic doses are too low")
        return self.fire.warnings + [
            f"fire: there is no data of {'; nor of '.join(lacks)}."
        ] * bool(lacks)


def open_fire(settings: FireSettings, plan: Plan, grid: Grid, cache: Cache) -> OpenFire:
    def read() -> OpenFire:
        if not settings.fds:
            return OpenFire(ZoneFire(settings, plan, grid))
        with under("fds"):
            return OpenFire(FdsFire(settings, plan, grid, settings.fds))

    files = settings.fds and listing_of_fire(settings.fds)
    with under("fire"):
        return cache.once(("fire", repr(settings), files), read)
