"""What is checked, and what falls due, when cost data are loaded."""

from collections.abc import Callable

import polars as pl

from core.acts import Act
from core.deadlines import DeadlineRule, meet_deadline
from core.files import scan
from core.models.deadlines import Deadline
from market.kinds import DataKind
from market.models.uploads import Upload
from protocols.calendar import add_months
from protocols.costs.tables import COST_SETTINGS, RESOURCE_INDICES
from protocols.refusals import refuse_if_any
from protocols.settlement.apart_rules import RULES, Rule, breaches, not_negative
from protocols.settlement.apart_tables import APART_TABLES, RUC_DECOMMITMENTS

FACTORS_DUE = DeadlineRule("capacity-factors", "4.4.9.4.1(1)(f)", "Upload next month's capacity factors", 19)


def _rows(upload: Upload) -> pl.LazyFrame:
    return scan(str(upload.data_id))


def requiring(rules: list[Rule]) -> Callable[[Upload, Act], None]:
    """A hook that refuses to load an upload that breaks a rule."""
    return lambda upload, act: refuse_if_any(breaches(upload.table, _rows(upload), rules))


def _ask_for_next_factors(upload: Upload, act: Act) -> None:
    """Once factors are uploaded at all, each month's are due by the 20th of the month before."""
    given = _rows(upload).drop_nulls("capacity_factor_pct").select(pl.col("date").max()).collect().item()
    if not given:
        return
    month, raised = given.replace(day=1), Deadline.objects.filter(rule=FACTORS_DUE.code)
    for deadline in raised.filter(key__lte=f"{month:%Y-%m}", status="open"):
        meet_deadline(deadline, act)
    if not raised.filter(key__gt=f"{month:%Y-%m}").exists():
        FACTORS_DUE.start(upload, act.by_system, month, key=f"{add_months(month, 1):%Y-%m}")


_PERCENT = Rule("capacity_factor_pct", ~pl.col("capacity_factor_pct").is_between(0, 100), "must be from 0 to 100")
_SETTINGS = ("sfp", "swcap", "heat_rate_proxy")
DataKind(COST_SETTINGS, kept=_SETTINGS, on_loaded=[requiring(not_negative(*_SETTINGS))])
DataKind(
    RESOURCE_INDICES,
    kept=("fiprr", "capacity_factor_pct"),
    on_loaded=[requiring([_PERCENT]), _ask_for_next_factors],
)
for _table in APART_TABLES:
    DataKind(_table, sparse=_table is RUC_DECOMMITMENTS, on_loaded=[requiring(RULES[_table.name])])
