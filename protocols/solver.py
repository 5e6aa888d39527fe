"""The one way to set HiGHS up."""

from collections.abc import Mapping
from typing import Any

import highspy


def new_solver(options: Mapping[str, Any]) -> highspy.Highs:
    """Always on one thread: a process's first solve fixes the number, and HiGHS refuses any later one that differs."""
    solver = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        solver.setOptionValue(name, value)
    return solver
