"""Each framework as a pin-jointed truss under load."""

import random
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from lamanpipe.errors import InputError
from lamanpipe.native import load
from lamanpipe.problem import Problem
from lamanpipe.problem.numbers import as_text, exact
from lamanpipe.search.rows import described, edge_numbers, to_arrow
from lamanpipe.search.tables import plane_of, width_of
from lamanpipe.stages import loading
from lamanpipe.stages.base import Stage
from lamanpipe.stages.features import directions
from lamanpipe.stages.kernels import equilibrium
from lamanpipe.stages.kernels.elimination import System

_NOISE = 1e-12  # of the largest load or reaction

STATICS_COLUMNS = {
    field.name: field
    for field in (
        described("stable", pa.bool_(), "whether it is infinitesimally rigid, and so carries any load"),
        described("volume", pa.float64(), "the sum of largest |force| x length / stress; null if not stable"),
        described("max_force", pa.float64(), "the largest |force| of any bar in any load case; null if not stable"),
    )
}
FORCES = described(
    "forces",
    pa.list_(pa.field("element", pa.float64())),
    "in the order of edges, tension positive; null if not stable. Load cases get forces_1, forces_2 and so on",
)


class Statics(Stage):
    """Adds the columns `stable`, `volume` and `max_force`.

    Args:
        supports: by label, "xy" or "pin", "y" or "roller", or "x"; or texts such as "A:pin". They must give three
            independent reactions, or be two pins, whose link is then the ground: required, with no force or volume.
        loads: (fx, fy) by label, or texts such as "C:0,-10". A list of mappings is a list of load cases.
        stress: the allowed stress, in tension and compression alike.
        forces: also add the bar forces.
    """

    drops_rows = False

    def __init__(
        self, supports: Mapping[Any, str] | Iterable[str], loads: Any = (), *, stress: Any = 1, forces: bool = False
    ) -> None:
        self._supports, self._cases = loading.read_supports(supports), loading.read_loads(loads)
        try:
            self._stress = exact(stress)
        except InputError as error:
            raise InputError(f"the stress: {error}") from None
        if self._stress <= 0:
            raise InputError(f"the stress must be positive, not {as_text(self._stress)}")
        names = [f"forces_{case}" for case in range(1, len(self._cases) + 1)] if len(self._cases) > 1 else ["forces"]
        self._force_fields = [FORCES.with_name(name) for name in names if forces]

    def settings(self) -> dict[str, Any]:
        return {
            "supports": self._supports,
            "loads": [{label: list(map(as_text, force)) for label, force in case.items()} for case in self._cases],
            "stress": as_text(self._stress),
            "forces": bool(self._force_fields),
        }

    def _constrain(self, problem: Problem) -> Problem:
        if problem.family != "laman":
            raise InputError(f"supports and loads need --family laman: a {problem.family} is not rigid")
        self._balanced_loads(problem)  # refuses what is wrong before anything starts
        link = loading.ground_link(problem, self._supports)
        if link is None or link == problem.ground:
            return problem
        try:
            return problem._with_ground(*link)
        except InputError as error:
            raise InputError(f"two pins make their link {problem._bar_name(*link)} a required bar: {error}") from None

    def _balanced_loads(self, problem: Problem) -> NDArray[np.float64]:
        held = loading.reactions(problem, self._supports)
        try:
            return np.array([loading.balanced(problem, held, case) for case in self._cases], dtype=np.float64)
        except OverflowError:
            raise InputError("the reactions to these loads are too large for a float") from None

    def open(self, problem: Problem, schema: pa.Schema) -> pa.Schema:
        fields = [*STATICS_COLUMNS.values(), *self._force_fields]
        if taken := [field.name for field in fields if field.name in schema.names]:
            raise InputError(f"statics adds the column {taken[0]}, and an earlier stage has added it already")
        self._problem, self._truss = problem, _truss(problem, self._balanced_loads(problem), float(self._stress))
        if link := loading.ground_link(problem, self._supports):
            self._truss.view("members")["weight"][problem._edge(*link)] = 0
        self._solve, self._schema = load(equilibrium.solve, width_of(problem)), pa.schema([*schema, *fields])
        return self._schema

    def process(self, batch: pa.RecordBatch) -> pa.RecordBatch:
        rows, truss = len(batch), self._truss
        forces = np.zeros((rows if self._force_fields else 1, len(self._cases), self._problem.bars_per_framework))
        truss.assign(edges=edge_numbers(batch, self._problem), forces=forces)
        truss.assign(force_stride=forces[0].size if self._force_fields else 0)
        truss.allocate(stable=rows, volume=rows, max_force=rows)
        self._solve(truss, rows)
        stable = truss.view("stable").astype(bool)
        columns = [to_arrow(stable), *(to_arrow(truss.view(name), stable) for name in ("volume", "max_force"))]
        columns += [_as_lists(forces[:, case], stable) for case in range(len(self._force_fields))]
        return pa.RecordBatch.from_arrays([*batch.columns, *columns], schema=self._schema)


def _truss(problem: Problem, loads: NDArray[np.float64], stress: float) -> equilibrium.Truss:
    n, width, rng = len(problem.points), width_of(problem), random.Random(0)
    system, cells = System(width), 2 * n * (2 * n + len(loads))
    system.allocate(start=2 * n, floats=cells, residues=cells)
    truss = equilibrium.Truss(width, plane=plane_of(problem), system=system, cases=len(loads), loads=loads)
    truss.assign(
        residues=np.array([np.array(problem._grid, dtype=object) % prime for prime in equilibrium.PRIMES], np.int64),
        scramble=np.array([rng.uniform(-1, 1) for _ in range(2 * n)]),
        noise=_NOISE * abs(loads).max(),
    )
    truss.allocate(members=len(problem.edge_ends), unbalanced=loads.size)
    members, (u, v) = truss.view("members"), problem.edge_ends.T
    members["x"], members["y"] = directions(problem)[u, v].T
    members["weight"], members["u"], members["v"] = problem.edge_lengths / stress, u, v
    return truss


def _as_lists(forces: NDArray[np.float64], stable: NDArray[np.bool_]) -> pa.Array:
    """Of varying size, since some Parquet readers refuse a null in place of a fixed-size list."""
    offsets = to_arrow(np.append(0, np.cumsum(stable) * forces.shape[1]).astype(np.int32))
    return pa.ListArray.from_arrays(offsets, to_arrow(forces[stable].ravel()), FORCES.type, mask=to_arrow(~stable))
