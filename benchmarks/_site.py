"""Steps inside the installation under MUSTRUN_HOME: python -m benchmarks._site jobs | run AMOUNTS | explain

Each prints the wall and processor seconds of its work alone, as in a worker or a server that is already up.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks._month import FIRST, LAST
from mustrun.installation import open_installation

AMOUNTS = (
    "charge=MRASBAMT&date=2024-08-20&hour_ending=16&resource=MRA_04",
    "charge=MRAVAMT&date=2024-08-14&hour_ending=17&resource=MRA_05",
    "charge=LAMRAAMT&date=2024-08-06&hour_ending=16",
)


def _timed(work: Callable[..., object], *arguments: object) -> tuple[float, float]:
    began, used = time.perf_counter(), time.process_time()
    work(*arguments)
    return time.perf_counter() - began, time.process_time() - used


def jobs() -> tuple[float, float]:
    """What an import leaves to the workers: measuring each event."""
    from core.jobs import drain

    return _timed(drain)


def run(expected: str) -> tuple[float, float]:
    """A run's job, from freezing its inputs to its 300 statements. Its amounts must be those in the file `expected`."""
    from core.acts import Act
    from core.jobs import drain
    from formats.results import amounts_csv
    from settlement.cases import amounts_of
    from settlement.models.runs import Run
    from settlement.services.runs import start_run

    start_run(Act(None), run="final", first_day=FIRST, last_day=LAST)
    cost, done = _timed(drain), Run.objects.latest("pk")
    if done.status != "calculated":
        sys.exit(f"The run is {done.status}: {done.problems}")
    if amounts_csv(amounts_of(done)) != Path(expected).read_bytes():
        sys.exit("The site's amounts differ from those of `mustrun settle`.")
    return cost


def explain() -> tuple[float, float]:
    """The slowest of three explanation pages, on the statement of a QSE with two MRAs and load."""
    from django.test import Client

    from core.collections import href
    from core.models.users import User
    from settlement.models.runs import Statement

    client = Client(SERVER_NAME="127.0.0.1")
    client.force_login(User.objects.get(username="admin"))
    statement = Statement.objects.filter(qse__code="QSE102").latest("pk")

    def fetch(below: str) -> None:
        if (status := client.get(href(statement, below)).status_code) != 200:
            sys.exit(f"{href(statement, below)} answered {status}.")

    fetch("")
    return max(_timed(fetch, f"explain/?{amount}") for amount in AMOUNTS)


if __name__ == "__main__":
    open_installation()
    steps: dict[str, Callable[..., tuple[float, float]]] = {"jobs": jobs, "run": run, "explain": explain}
    print(json.dumps(steps[sys.argv[1]](*sys.argv[2:])))
