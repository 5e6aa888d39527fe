"""The causes of a refusal, kept on a record whose work was done in the background."""

from collections.abc import Sequence
from typing import Any

from core.blocks import Table
from protocols.refusals import Problem, Refused

MOST_KEPT = 1000


def kept(refusal: Refused) -> list[dict[str, Any]]:
    """For a JSON field."""
    problems = [vars(problem) for problem in refusal.problems]
    more = [vars(Problem(f"And {len(problems) - MOST_KEPT:,} more."))] if len(problems) > MOST_KEPT else []
    return problems[:MOST_KEPT] + more


def problem_table(problems: list[dict[str, Any]], places: Sequence[str] = ("table", "row", "column")) -> Table:
    rows = [[*(problem.get(name) for name in places), problem["message"]] for problem in problems]
    return Table([*map(str.title, places), "Problem"], rows)
