"""The cheapest set of whole candidates that covers the need on every constraint in every hour (3.14.4.1(1)-(2)).

HiGHS works in floats, on the rows that have been found to matter so far. Each of its answers is checked in whole
numbers against every row. An answer that fails brings in more rows, or is ruled out if only rounding let it pass.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import highspy
import numpy as np

from protocols.procurement.relief import Block, Candidate, Coverage
from protocols.refusals import Refused
from protocols.solver import new_solver

RUNNERS_UP = 3
MOST_FORCED = 40
"""Up to this many candidates, the problem is solved again for each loser, to show what taking it would cost."""
ROWS_A_ROUND = 12
NEARLY_TIGHT = 1.05
INFINITY = highspy.kHighsInf
OPTIONS: dict[str, bool | int | float] = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-4,
    # Covering problems of this shape solve several times faster by plain branching.
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")},
}

Choice = frozenset[int]


@dataclass(frozen=True)
class Portfolio:
    keys: tuple[str, ...]
    cents: int


@dataclass(frozen=True)
class Loss:
    """Why a candidate lost. `with_it` is the cheapest portfolio that holds it, where that was worked out.

    `cause` is "no_relief", "condition" (what it requires is absent), "impossible" (no portfolio with it gives the
    cover), "overlap" (it shares a site with the winners in `rivals`) or "cost".
    """

    cause: str
    with_it: Portfolio | None = None
    rivals: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """With a shortfall, `best` leaves the fewest MWh uncovered, and nothing cheaper gives its cover in every hour."""

    best: Portfolio
    shortfall_mwh: Fraction
    runners_up: list[Portfolio]
    losses: dict[str, Loss]
    coverage: Coverage


class _Search:
    def __init__(self, coverage: Coverage, candidates: Sequence[Candidate], exclusive: Iterable[Collection[str]]):
        self.coverage, self.candidates, self.size = coverage, candidates, len(candidates)
        column = {each.key: place for place, each in enumerate(candidates)}
        self.groups = [frozenset(column[key] for key in group if key in column) for group in exclusive]
        self.requires = {column[each.key]: column.get(each.requires) for each in candidates if each.requires}
        self.target = coverage.need
        self.rows: list[int] = []

    def _model(self, costs: Sequence[float]) -> highspy.Highs:
        model = new_solver(OPTIONS)
        for place, cost in enumerate(costs):
            model.addCol(cost, 0, 0 if self.requires.get(place, place) is None else 1, 0, [], [])
            model.changeColIntegrality(place, highspy.HighsVarType.kInteger)
        for group in self.groups:
            _add(model, -INFINITY, 1, dict.fromkeys(group, 1))
        for place, required in self.requires.items():
            if required not in (None, place):
                _add(model, -INFINITY, 0, {place: 1, required: -1})
        return model

    def _cover(self, model: highspy.Highs, row: int, slack: int | None = None) -> None:
        weights = self.coverage.floats[row]
        terms = {int(place): weights[place] for place in np.flatnonzero(weights)}
        _add(model, self.target[row] / self.coverage.scale, INFINITY, terms | ({} if slack is None else {slack: 1}))

    def _solve(self, model: highspy.Highs) -> Choice | None:
        if not self.size:
            return frozenset()
        model.run()
        status = model.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        chosen = frozenset(n for n, value in enumerate(model.getSolution().col_value[: self.size]) if value > 0.5)
        if status != highspy.HighsModelStatus.kOptimal or not self.allowed(chosen):
            raise Refused(f"The solver found no provable answer ({model.modelStatusToString(status)}).")
        return chosen

    def allowed(self, chosen: Choice) -> bool:
        conditions = all(required in chosen for place, required in self.requires.items() if place in chosen)
        return conditions and all(len(group & chosen) < 2 for group in self.groups)

    def _short(self, chosen: Choice) -> list[int]:
        """The rows that are not covered, worst first."""
        lack = self.target - self.coverage.given(chosen)
        return sorted(map(int, np.flatnonzero(lack > 0)), key=lambda row: -lack[row])

    def cheapest(self, holding: int | None = None, without: Iterable[Choice] = ()) -> Choice | None:
        """The cheapest cover that has the candidate `holding`, and contains none of the sets in `without`."""
        model = self._model([each.cents / 100 for each in self.candidates])
        if holding is not None:
            _add(model, 1, 1, {holding: 1})
        for earlier in without:
            _add(model, -INFINITY, len(earlier) - 1, dict.fromkeys(earlier, 1))
        for row in self.rows:
            self._cover(model, row)
        if not self.rows and self.size:
            self._seed(model)
        while (chosen := self._solve(model)) is not None:
            if not (short := self._short(chosen)):
                return self._trimmed(chosen, holding)
            if not self.size:
                break
            fresh = [row for row in short if row not in self.rows]
            for row in fresh[:: len(fresh) // ROWS_A_ROUND + 1]:
                self.rows.append(row)
                self._cover(model, row)
            if not fresh:
                _add(model, -INFINITY, len(chosen) - 1, {n: 1 if n in chosen else -1 for n in range(self.size)})
        return None

    def _seed(self, model: highspy.Highs) -> None:
        """Find the rows that bind when fractions of candidates may be taken, which is quick and saves whole rounds."""
        target = (self.target / self.coverage.scale).astype(float)
        model.setOptionValue("solve_relaxation", True)
        while model.run() == highspy.HighsStatus.kOk and model.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            lack = NEARLY_TIGHT * target - self.coverage.floats @ np.array(model.getSolution().col_value)
            lack[self.rows] = 0
            if lack.max(initial=0) <= 0:
                break
            self.rows.append(int(lack.argmax()))
            self._cover(model, self.rows[-1])
        model.setOptionValue("solve_relaxation", False)

    def _trimmed(self, chosen: Choice, holding: int | None) -> Choice:
        """Without the candidates that cost nothing and are not needed."""
        for place in sorted(chosen, key=lambda place: place not in self.requires):
            rest = chosen - {place}
            if place != holding and not self.candidates[place].cents and self.allowed(rest) and not self._short(rest):
                chosen = rest
        return chosen

    def lower_target(self) -> None:
        """Ask only for the cover of the set that leaves the fewest MWh uncovered."""
        model = self._model([0.0] * self.size)
        for row, count in enumerate(self.coverage.counts):
            model.addCol(count, 0, INFINITY, 0, [], [])
            self._cover(model, row, self.size + row)
        self.target = np.minimum(self.target, self.coverage.given(self._solve(model) or frozenset()))

    def portfolio(self, chosen: Choice) -> Portfolio:
        taken = [self.candidates[place] for place in sorted(chosen)]
        return Portfolio(tuple(each.key for each in taken), sum(each.cents for each in taken))

    def loss(self, place: int, best: Choice) -> Loss:
        if self.requires.get(place, place) is None:
            return Loss("condition")
        if not (self.coverage.relief[:, place] > 0).any():
            return Loss("no_relief")
        rivals = self.portfolio(frozenset().union(*(group & best for group in self.groups if place in group))).keys
        if self.size > MOST_FORCED:
            return Loss("overlap" if rivals else "cost", rivals=rivals)
        if (with_it := self.cheapest(holding=place)) is None:
            return Loss("impossible", rivals=rivals)
        return Loss("overlap" if rivals else "cost", self.portfolio(with_it), rivals)


def _add(model: highspy.Highs, low: float, high: float, terms: dict[int, float]) -> None:
    model.addRow(low, high, len(terms), np.array(list(terms), np.int32), np.array(list(terms.values()), float))


def least_cost(
    needs: Sequence[Block],
    candidates: Sequence[Candidate],
    exclusive: Iterable[Collection[str]] = (),
    runners_up: int = RUNNERS_UP,
) -> Outcome:
    """At most one candidate of each `exclusive` group is taken. No runner-up merely adds to a better portfolio."""
    coverage = Coverage(needs, candidates)
    search = _Search(coverage, candidates, exclusive)
    if (best := search.cheapest()) is None:
        search.lower_target()
        best = search.cheapest()
    assert best is not None
    ranked = [best]
    while best and len(ranked) <= runners_up and (following := search.cheapest(without=ranked)) is not None:
        ranked.append(following)
    return Outcome(
        search.portfolio(best),
        coverage.shortfall_mwh(best),
        [search.portfolio(each) for each in ranked[1:]],
        {each.key: search.loss(place, best) for place, each in enumerate(candidates) if place not in best},
        coverage,
    )
