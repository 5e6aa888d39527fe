"""Meter histories and recalled events, for the tests of baselines and of what builds on them."""

from datetime import date, datetime, time

from core.audit import save
from core.jobs import drain
from mra.models.events import Event
from protocols.calendar import from_cpt, hours
from protocols.settlement import case
from tests.contracts import SITE, load_rows


def load_intervals(cast, kwh, first, last, sites=(SITE,), table=case.METER):
    rows = [
        hour._asdict() | {"site": site, "interval": n, "kwh": value}
        for site in sites
        for hour in hours(first, last)
        if (value := kwh(hour)) is not None
        for n in (1, 2, 3, 4)
    ]
    upload = load_rows(cast, table, rows)
    drain(documents=False)
    return upload


def recalled(cast, mra, day=date(2024, 8, 20), first=time(14, 30), last=time(17), kind="deployment"):
    start, end = (from_cpt(datetime.combine(day, each)) for each in (first, last))
    return save(Event(mra=mra, kind=kind, instructed_at=start, recalled_at=end), cast.act("staff"), "Recorded")
