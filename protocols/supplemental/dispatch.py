"""One least-cost dispatch, solved by HiGHS. Floats stay inside this module: what it returns is rounded.

Sloped offers make the cost quadratic. Each offer is cut into level pieces for the simplex method, and cut again where
its price meets its LMP, until no cut is left to make.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import highspy
import numpy as np

from protocols.exact import rounded
from protocols.refusals import Refused
from protocols.solver import new_solver
from protocols.supplemental.curves import Curve

PLACES = 2
"""Of every Base Point in MW, and of every LMP and Shadow Price in $/MWh."""
TILT = 0.001
"""$/MWh added across each offer to find Base Points, so that equal offers share in proportion and not by chance."""
NEAR_ENOUGH, FINEST = 1e-4, 1e-8
"""No cut is made this near a point in both MW and price, or this near in either."""
MOST_ROUNDS = 200
OPTIONS: dict[str, Any] = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "simplex_iteration_limit": 500_000,
    "simplex_scale_strategy": 0,
    # Perturbed costs would reorder pieces whose prices are this close, and each round would start afresh.
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}


@dataclass(frozen=True)
class Unit:
    """Its `curve` runs from its lowest allowed MW to its highest."""

    name: str
    bus: str
    curve: Curve


@dataclass(frozen=True)
class Constraint:
    """The flow, the sum of shift factor times net injection, stays within the limit in both directions."""

    name: str
    limit: Fraction
    competitive: bool
    shift_factors: Mapping[str, Fraction]


@dataclass(frozen=True)
class Dispatch:
    base_points: dict[str, Fraction]
    lmps: dict[str, Fraction]
    flows: dict[str, Fraction]
    shadow_prices: dict[str, Fraction]


def _stated(names: Sequence[str], values: np.ndarray) -> dict[str, Fraction]:
    """Six places first, so that the solver's last digits cannot decide a half."""
    return {name: Fraction(rounded(Fraction(f"{v:.6f}"), PLACES)) for name, v in zip(names, values, strict=True)}


class _Offer:
    """`columns` holds the solver's column for each piece between two points."""

    def __init__(self, curve: Curve, tilt: float) -> None:
        self.mw = [float(mw) for mw, _ in curve]
        span = self.mw[-1] - self.mw[0] or 1
        self.prices = [float(price) + tilt * (float(mw) - self.mw[0]) / span for mw, price in curve]
        self.columns: list[int] = []

    def piece(self, at: int) -> tuple[float, float]:
        """Its MW and mean price."""
        return self.mw[at + 1] - self.mw[at], (self.prices[at] + self.prices[at + 1]) / 2

    def cut(self, lmp: float) -> int:
        """Add the point at that price, and give its place. Zero if none is needed."""
        at = bisect_left(self.prices, lmp)
        if at in (0, len(self.mw)):
            return 0
        (a, b), (p, q) = self.mw[at - 1 : at + 1], self.prices[at - 1 : at + 1]
        mw = a + (b - a) * (lmp - p) / (q - p)
        gaps = min(mw - a, b - mw), min(lmp - p, q - lmp)
        if max(gaps) < NEAR_ENOUGH or min(gaps) < FINEST:
            return 0
        self.mw.insert(at, mw)
        self.prices.insert(at, lmp)
        return at


class _Program:
    """Least cost, where `low <= rows @ MW <= high`. Each solution starts from the one before."""

    def __init__(self, offers: list[_Offer], rows: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        self.offers, self.rows, self.solver = offers, rows, new_solver(OPTIONS)
        count = len(offers)
        self.solver.addVars(count, np.full(count, -highspy.kHighsInf), np.full(count, highspy.kHighsInf))
        columns = np.arange(count, dtype=np.int32)
        for row, least, most in zip(rows, low, high, strict=True):
            self.solver.addRow(least, most, count, columns, row)
        for index, offer in enumerate(offers):
            self.solver.addRow(offer.mw[0], offer.mw[0], 1, columns[index : index + 1], np.ones(1))
        self._add([(index, at) for index, offer in enumerate(offers) for at in range(len(offer.mw) - 1)])

    def _add(self, pieces: list[tuple[int, int]]) -> None:
        """Each piece is given by its offer and its place there."""
        if not (size := len(pieces)):
            return
        for column, (index, at) in enumerate(pieces, self.solver.getNumCol()):
            self.offers[index].columns.insert(at, column)
        widths, prices = map(np.array, zip(*(self.offers[index].piece(at) for index, at in pieces), strict=True))
        owners = np.array([len(self.rows) + index for index, _ in pieces], np.int32)
        starts = np.arange(size, dtype=np.int32)
        self.solver.addCols(size, prices, np.zeros(size), widths, size, starts, owners, -np.ones(size))

    def solve(self) -> tuple[np.ndarray, np.ndarray]:
        """The MW of each offer, and the dual of each row."""
        self.solver.run()
        status = self.solver.getModelStatus()
        if status in (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible):
            raise Refused("No dispatch serves the load within the limits of the constraints.")
        if status != highspy.HighsModelStatus.kOptimal:
            raise Refused(f"The solver found no dispatch: {self.solver.modelStatusToString(status)}.")
        solution = self.solver.getSolution()
        return np.array(solution.col_value[: len(self.offers)]), np.array(solution.row_dual[: len(self.rows)])

    def cut(self, duals: np.ndarray) -> bool:
        lmps = (duals @ self.rows).tolist()
        cuts = [(index, at) for index, offer in enumerate(self.offers) if (at := offer.cut(lmps[index]))]
        for index, at in cuts:
            column, (width, price) = self.offers[index].columns[at - 1], self.offers[index].piece(at - 1)
            self.solver.changeColBounds(column, 0, width)
            self.solver.changeColCost(column, price)
        self._add(cuts)
        return bool(cuts)


def dispatch(units: Sequence[Unit], load: Mapping[str, Fraction], constraints: Sequence[Constraint]) -> Dispatch:
    """`load` gives the MW at each bus. The network is lossless."""
    buses = sorted({*load, *(unit.bus for unit in units)})
    shifts = [[float(each.shift_factors.get(bus, 0)) for bus in buses] for each in constraints]
    by_bus = np.array([[1.0] * len(buses), *shifts])
    rows = np.ascontiguousarray(by_bus[:, [bisect_left(buses, unit.bus) for unit in units]])
    served = by_bus @ np.array([float(load.get(bus, 0)) for bus in buses])
    limits = np.array([0.0, *(float(each.limit) for each in constraints)])

    def optimum(tilt: float) -> tuple[np.ndarray, np.ndarray]:
        program = _Program([_Offer(unit.curve, tilt) for unit in units], rows, served - limits, served + limits)
        for _ in range(MOST_ROUNDS):
            output, duals = program.solve()
            if not program.cut(duals):
                return output, duals
        raise Refused("The solver did not converge on a dispatch.")

    (_, duals), (output, _), names = optimum(0), optimum(TILT), [each.name for each in constraints]
    return Dispatch(
        _stated([unit.name for unit in units], output),
        _stated(buses, duals @ by_bus),
        _stated(names, (rows @ output - served)[1:]),
        _stated(names, abs(duals[1:])),
    )
