"""The Coal Fuel Index Price that follows from uploaded coal and rail prices, and its sources (2.1)."""

from datetime import date

from core.access import STAFF
from core.acts import Act
from core.audit import save
from core.deadlines import DeadlineRule
from core.workflow import creates
from costs.models.fuels import CoalIndexSource
from costs.services.uploads import requiring
from formats.frames import from_rows
from market.data import uploaded
from market.kinds import DataKind
from market.models.uploads import Upload
from market.services.notices import draft_notice
from market.services.uploads import check, load_table
from protocols.calendar import DAY, days
from protocols.costs.fuels import CFIP, HEAT_CONTENT
from protocols.costs.tables import COAL_PRICES
from protocols.exact import rounded
from protocols.formula import Quantity, given, in_force
from protocols.refusals import Check
from protocols.settlement.apart_rules import not_negative
from protocols.settlement.case import FUEL_PRICES

PLACES = 6
NOTICE_DUE = DeadlineRule("coal-index-notice", "2.1", "Issue the Market Notice of the coal index source", -60)
IN_TIME = Check(
    "coal-index-notice-period", "2.1", "A substitute coal index has 60 days' notice, where that is practicable"
)


def coal_indices() -> dict[date, Quantity]:
    """CFIP on each day from which a coal or rail price is new, once both have one."""
    known: dict[str, Quantity] = {}
    found = {}
    for row in uploaded(COAL_PRICES, date.min, date.max).frame().iter_rows(named=True):
        day = row["date"]
        for name in ("COAL_PRICE", "RAIL_PRICE"):
            if row[name.lower()] is not None:
                known[name] = given(name, row[name.lower()], f"Upload: {COAL_PRICES.title}", str(day))
        if len(known) == 2:
            found[day] = CFIP(**known, COAL_BTU_PER_LB=in_force(HEAT_CONTENT, day)).at(str(day))
    return found


def _load_coal_index(upload: Upload, act: Act) -> None:
    """Every day from the upload's first to the latest price gets a row, so that no older CFIP shows through."""
    assert upload.first_day
    indices, rows, current = coal_indices(), [], None
    for day in days(min(indices), max(indices)) if indices else ():
        current = indices.get(day, current)
        if current and day >= upload.first_day:
            rows.append({"date": day, "cfip": rounded(current.value, PLACES)})
    if rows:
        checked = check(FUEL_PRICES, [from_rows(FUEL_PRICES, rows)])
        load_table(act.by_system, FUEL_PRICES, checked, f"CFIP from {upload.name}"[:255])


_PRICES = ("coal_price", "rail_price")
DataKind(COAL_PRICES, kept=_PRICES, on_loaded=[requiring(not_negative(*_PRICES)), _load_coal_index])


@creates(STAFF)
def name_coal_source(act: Act, *, name: str, effective_on: date, short_notice_reason: str = "") -> CoalIndexSource:
    substitute, least = CoalIndexSource.objects.exists(), -int(NOTICE_DUE.parameter.on(act.today))
    in_time = not substitute or short_notice_reason.strip() or (effective_on - act.today).days >= least
    IN_TIME.require(
        in_time, f"A substitute needs {least} days' notice. Say why that cannot be given.", "short_notice_reason"
    )
    source = save(
        CoalIndexSource(name=name, effective_on=effective_on, short_notice_reason=short_notice_reason), act, "Named"
    )
    title = f"{'Substitute source' if substitute else 'Source'} of the Coal Fuel Index Price"
    body = f"From {effective_on}, the Coal Fuel Index Price is taken from {name}.\n\n{short_notice_reason}".strip()
    earliest = act.today + least * DAY  # With less time than that, the notice is due today.
    deadline = NOTICE_DUE.start(source, act, max(effective_on, earliest))
    draft_notice(act, source, title=title, body=body, deadline=deadline)
    return source
