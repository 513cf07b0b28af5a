"""The driver of the kernels that find quickest routes, for all ways and replicas at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusim.backends.devices.device import Arguments, Atlas, Device, Launch, Program
from gpusim.backends.kernel_crowding import KernelCrowding
from gpusim.backends.kernel_eikonal import KernelEikonal, Problems, eikonal_source
from gpusim.core.arrays import Array, Floats
from gpusim.core.constants import QUEUE_BINS
from gpusim.fields.detours import SLOPE_ROUNDS, Detours
from gpusim.fields.fronts import Fronts
from gpusim.fields.ground import FloodSettings
from gpusim.fields.routes import Way

_TAKING_A_PASSAGE = ("weigh_passages", "choose_passage", "count_queue", "sum_queue", "take_passage")


@dataclass(frozen=True)
class Hindrances:
    """What a route must reckon with, beside walls and doors."""

    crowding: KernelCrowding
    mean_speed: Floats  # m/s, per replica: turns the wait at a door into metres
    flood: FloodSettings | None  # whose rise is per step
    fire: dict[str, Any] | None  # the members of struct Fire
    slots: int  # of all replicas


class KernelDetours:
    def __init__(self, device: Device, atlas: Atlas, detours: Detours, given: Hindrances) -> None:
        self._device, self._atlas, self._detours, self._given = device, atlas, detours, given
        self._texels = device.upload(atlas.blank_texels())
        self._replicas, self._source = len(given.mean_speed), eikonal_source()
        self._ways: list[Way] | None = None
        self._programs: list[Program] = []
        self._earlier_seconds = 0.0  # of the programs for ways that no longer hold

    def _lay_out(self, ways: list[Way]) -> None:
        detours, given = self._detours, self._given
        self._earlier_seconds += sum(program.seconds for program in self._programs)
        self._arguments = Arguments(self._device, self._source)
        fronts = Fronts(detours.graph, list(map(detours.fronts, ways)), islands=bool(given.flood))
        solver = KernelEikonal(self._device, fronts.graph)
        self._eikonal: Problems = solver.problems(self._replicas)
        lanes = self._device.lanes(self._source)
        members = {
            "Fire": given.fire,
            "Atlas": self._atlas.members(),
            "Fronts": self._fronts_members(fronts, solver),
            "Detours": self._detours_members(ways, fronts, lanes),
            "Passages": self._passages_members(fronts, lanes) if fronts.passages else None,
        }
        structs = {name: self._arguments.pack(name, values) for name, values in members.items()}
        launches = self._launches(fronts, structs | {"Crowding": given.crowding.struct}, lanes)
        self._numbers = {launch.kernel: number for number, launch in enumerate(launches)}
        self._rounds = fronts.rounds
        self._program = self._device.program(
            self._source, launches, self._replicas * len(fronts) // 50
        )
        self._ways, self._programs = ways, [self._program, self._eikonal.program]

    def _fronts_members(self, fronts: Fronts, solver: KernelEikonal) -> dict[str, Any]:
        members, nodes = fronts.members(), len(self._detours.graph)
        merged = (len(fronts.ways), nodes if fronts.passages else 0, self._replicas)
        return (
            self._eikonal.members
            | members
            | {
                "tile": solver.tiles.of_node,
                "woken": solver.tiles.around(members["free_cost"] < 0),
                "node_of_cell": self._detours.node_of_cell,
                "through": np.zeros(merged, np.float32),
                "via": np.zeros(merged, np.int32),
                "copies": len(fronts),
                "tiles": len(solver.tiles),
                "ways": len(fronts.ways),
                "nodes": nodes,
                "replicas": self._replicas,
                "passages": len(fronts.passages),
            }
        )

    def _detours_members(self, ways: list[Way], fronts: Fronts, lanes: int) -> dict[str, Any]:
        detours, members = self._detours, self._detours.members(ways)
        return (
            members
            | dict(self._given.flood or FloodSettings())
            | {
                "place": self._given.crowding.places(detours.graph.cells),
                "texels": self._texels,
                "sloped": detours.sloped,
                "first_island": fronts.first_island,
                "top": members["ground"][:, 0].max(),
                "runs": -(-detours.grid.columns // lanes),
            }
        )

    def _passages_members(self, fronts: Fronts, lanes: int) -> dict[str, Any]:
        passages, ways, replicas = len(fronts.passages), len(fronts.ways), self._replicas
        return fronts.passage_members() | {
            "mean_speed": self._given.mean_speed.astype(np.float32),
            "cost_beyond": np.zeros((passages, replicas), np.float32),
            "standing": np.zeros((passages, replicas), np.int32),
            "chosen": np.zeros((ways, replicas), np.int32),
            "queue": np.zeros((ways, replicas, QUEUE_BINS + 1), np.int32),
            "heads": np.zeros((len(self._detours.graph), replicas), np.int32),
            "across": 2 * self._detours.grid.spacing,
            "runs": max(-(-len(passage.front.nodes) // lanes) for passage in fronts.passages),
        }

    def _launches(self, fronts: Fronts, structs: dict[str, Array], lanes: int) -> list[Launch]:
        ways, nodes, replicas = len(fronts.ways), len(self._detours.graph), self._replicas
        groups, passages = self._eikonal.members["groups"], len(fronts.passages)
        cell_runs, copy_runs = (int(structs[name]["runs"]) for name in ("Detours", "Passages"))
        threads = {
            "set_costs": len(fronts) * groups,
            "seed_islands": ways * nodes * groups,
            "set_directions": ways * self._detours.grid.rows * cell_runs * replicas,
        }
        if passages:
            threads |= {
                "forget_passages": -(-max(ways * nodes, passages) * replicas // lanes),
                "count_walkers": self._given.slots,
                "weigh_passages": passages * replicas,
                "choose_passage": ways * replicas,
                "count_queue": ways * copy_runs * replicas,
                "sum_queue": ways * replicas,
                "take_passage": ways * copy_runs * replicas,
            }
        return [self._arguments.launch(name, count, structs) for name, count in threads.items()]

    def _run(self, step: int, *kernels: str) -> None:
        self._program.run([(self._numbers[kernel], 0) for kernel in kernels], step)

    def solve(self, ways: list[Way], step: int) -> None:
        """Fills the changing fields: one for each of `ways` in each replica."""
        if ways is not self._ways:
            self._lay_out(ways)
        self._given.crowding.update(step)
        for _ in range(SLOPE_ROUNDS if self._detours.sloped and not step else 1):
            self._run(step, "set_costs")
            self._eikonal.relax()
            if self._rounds:
                taking = _TAKING_A_PASSAGE * self._rounds
                self._run(step, "forget_passages", "count_walkers", *taking)
            if self._given.flood:
                self._run(step, "seed_islands")
                self._eikonal.relax()
            self._run(step, "set_directions")
        self._atlas.take(self._texels)

    @property
    def seconds(self) -> float:
        programs = self._given.crowding.program, *self._programs
        return self._earlier_seconds + sum(program.seconds for program in programs)

    def read(self, layers: int) -> tuple[Array, Floats]:
        """The changing fields, and the cover as [replica, row, column]."""
        return self._atlas.layers_in(self._texels.read())[:layers], self._given.crowding.read()

    def write(self, layers: Array, cover: Floats) -> None:
        self._texels.write(self._atlas.arranged(layers))
        self._given.crowding.write(cover)
