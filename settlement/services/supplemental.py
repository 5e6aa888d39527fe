"""A supplemental deployment study: three-step SCED from uploaded tables."""

from decimal import Decimal
from typing import Any

from core.acts import Act
from core.files import Received, store, store_frame
from core.jobs import Attempt
from core.workflow import assign
from formats.frames import from_rows
from protocols.exact import cents
from protocols.refusals import Problem, refuse_if_any
from protocols.supplemental.example import five_bus
from protocols.supplemental.sced import three_steps
from protocols.supplemental.tables import INPUTS
from settlement.models.studies import Study
from settlement.services.supplemental_results import outcome_of, system_in, written

MOST_ROWS = 50_000
DEFAULTS = {"band_pct": Decimal(5), "band_mw": Decimal(5), "swcap": Decimal(5000)}


def take(study: Study, act: Act, *, example: bool = False, **values: Any) -> dict[str, Received]:
    """Set the study's values and tables, and give the files to keep. A table that is not given stays as it was."""
    files = {name: file for name in INPUTS if (file := values.pop(name, None))}
    refuse_if_any(
        Problem(f"A study's table holds up to {MOST_ROWS:,} rows.", name)
        for name, file in files.items()
        if file.frame.height > MOST_ROWS
    )
    assign(study, values | {name: usual for name, usual in DEFAULTS.items() if values.get(name) is None})
    frames = {name: from_rows(INPUTS[name], rows) for name, rows in five_bus().items()} if example else {}
    frames |= {name: file.frame for name, file in files.items()}
    study.tables = study.tables | {name: store_frame(frame).pk for name, frame in frames.items()}
    study.notes = [f"{INPUTS[name].title}: {note}" for name, file in files.items() for note in file.notes]
    system_in(study)
    return {INPUTS[name].title: file.received for name, file in files.items()}


def calculate(study: Study, attempt: Attempt) -> dict[str, Any]:
    system, steps = system_in(study), []
    for done, interval in enumerate(system.intervals):
        attempt.report(100 * done // len(system.intervals), f"Solving SCED interval {interval.number}")
        steps.append(three_steps(system, interval))
    found = outcome_of(study, system, steps)
    return {"result": store(written(system, steps, found)), "added_cost": cents(-found.total.value)}
