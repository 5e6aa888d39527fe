"""What a worker found for a supplemental deployment study, kept as JSON. Exact numbers are text."""

import json
from fractions import Fraction
from typing import Any

from core.files import local_path, scan
from protocols.exact import cents, rounded
from protocols.supplemental.curves import between
from protocols.supplemental.dispatch import Dispatch
from protocols.supplemental.payments import Move, Outcome, outcome
from protocols.supplemental.sced import Steps
from protocols.supplemental.system import System, system_of
from settlement.models.studies import Study

STEPS = ("step_1", "step_2", "step_3")
Result = dict[str, Any]


def system_in(study: Study) -> System:
    margin = None if study.mitigation_margin is None else Fraction(study.mitigation_margin)
    return system_of(
        {name: scan(file).collect() for name, file in study.tables.items()}, Fraction(study.swcap or 0), margin
    )


def outcome_of(study: Study, system: System, steps: list[Steps]) -> Outcome:
    return outcome(system, steps, Fraction(study.band_pct or 0), Fraction(study.band_mw or 0))


def _move(move: Move) -> dict[str, Any]:
    unit, ends = move.generator, (move.sent, move.priced)
    span = min(*ends, unit.cap[0][0]), max(*ends, unit.cap[-1][0])
    return {
        "sced": move.interval,
        "resource": unit.name,
        "qse": unit.qse,
        "payee": unit.payee,
        "bus": unit.bus,
        "proxy": unit.proxy,
        "bpstw": cents(move.sent),
        "bpsth": cents(move.priced),
        "rtlmp": cents(move.lmp),
        "revenue": move.revenue and rounded(move.revenue.value, 6),
        "unpaid": move.unpaid,
        "cap": [
            {"mw": rounded(mw, 6), "price": rounded(price, 6)} for mw, price in between(unit.cap, *span) if move.revenue
        ],
    }


def written(system: System, steps: list[Steps], found: Outcome) -> bytes:
    def step(solved: Dispatch) -> dict[str, Any]:
        return {name: {key: cents(value) for key, value in values.items()} for name, values in vars(solved).items()}

    result = {
        "notes": system.notes,
        "limits": {each.name: rounded(each.limit, 2) for each in system.constraints},
        "intervals": [
            {"sced": interval.number, **dict(zip(STEPS, map(step, vars(solved).values()), strict=True))}
            for interval, solved in zip(system.intervals, steps, strict=True)
        ],
        "moves": list(map(_move, found.moves)),
        "payments": [
            {
                "qse": p.qse,
                "resource": p.resource,
                "srdiamt": cents(p.increases.value),
                "srddamt": cents(p.decreases.value),
            }
            for p in found.payments
        ],
        "srdptmw": rounded(found.price_taker_mw.value, 2),
        "charges": [
            {"qse": each.qse, "lrs": rounded(each.load_share, 6), "shortfall_mw": rounded(each.shortfall.value, 2)}
            | {name: cents(getattr(each, name).value) for name in ("paid", "by_load", "capacity_short", "uplift")}
            for each in found.charges
        ],
    }
    return json.dumps(result, default=str).encode()


def result_of(study: Study) -> Result:
    return json.loads(local_path(study.result_id).read_bytes()) if study.result_id else {}


def traced(study: Study) -> Outcome:
    """The amounts with their working, from the stored Base Points and LMPs."""

    def step(stored: dict[str, dict[str, str]]) -> Dispatch:
        return Dispatch(**{name: {key: Fraction(v) for key, v in values.items()} for name, values in stored.items()})

    steps = [Steps(*(step(interval[name]) for name in STEPS)) for interval in result_of(study)["intervals"]]
    return outcome_of(study, system_in(study), steps)
