"""How amendments, extensions, terminations and assignments reach an agreement's MRAs."""

from datetime import date
from typing import Any

from django.utils import timezone

from agreements.keepers import TermKeeper, carry_on
from agreements.models.agreements import Agreement
from core.acts import Act
from core.audit import save_changes
from core.deadlines import lapse_all
from core.models.participants import Participant
from market.models.resources import Resource
from mra.models.agreements import MraMonth
from mra.services.agreements import take_over_sites
from mra.services.offer_checks import LARGE_ENOUGH, SMALLEST
from protocols.calendar import DAY, Hour, day_of
from protocols.mra.contracted_hours import parse_days, parse_hours_ending
from protocols.refusals import Refused

CARRIED_ON = ("hours_ending", "days", "capacity_mw", "target_availability_pct", "standby_price")
"""Contributed capital is paid once, so added months have none."""


class MraKeeper(TermKeeper):
    service = "mra"
    month_model = MraMonth
    terms = (*CARRIED_ON, "capex")
    shared_terms = ("hours_ending", "days")

    def months(self, agreement: Agreement, resource: Resource) -> Any:
        return agreement.mras.get(resource=resource).months

    def days(self, agreement: Agreement, resource: Resource) -> tuple[date, date]:
        mra = agreement.mras.get(resource=resource)
        return mra.start_date, mra.last_day

    def partners(self, agreement: Agreement, resource: Resource) -> list[Resource]:
        partner = agreement.mras.get(resource=resource).colocated_with
        return [partner.resource] if partner else []

    def parse(self, term: str, text: str) -> Any:
        if term in ("hours_ending", "days"):
            (parse_days if term == "days" else parse_hours_ending)(text)
        value, least = super().parse(term, text), SMALLEST.on(day_of(timezone.now()))
        LARGE_ENOUGH.require(term != "capacity_mw" or value >= least, f"An MRA provides at least {least} MW.")
        return value

    def move_stop(self, agreement: Agreement, act: Act, last_day: date, only: Resource | None = None) -> None:
        mras, former = list(agreement.mras.all()), agreement.stop_date
        if last_day > former:
            gone = set(agreement.terminations.filter(status="effective").values_list("resource", flat=True))
            staying = [mra for mra in mras if mra.resource_id not in gone]
            if not staying:
                raise Refused(f"Every MRA of {agreement} has been terminated, so there is nothing to extend.")
            latest = max(mra.last_day for mra in staying)
            for mra in staying:
                if mra.last_day == latest:
                    save_changes(mra, {"stop_date": last_day}, act, "Term extended")
                    carry_on(mra.months, CARRIED_ON, last_day, act)
            agreement.stop_date = last_day
            return
        for mra in mras:
            if only in (None, mra.resource) and mra.stop_date > last_day:
                # One that never starts must touch no month.
                stop = last_day if last_day >= mra.start_date else min(last_day, mra.start_date.replace(day=1) - DAY)
                save_changes(mra, {"stop_date": stop}, act, "Terminated")
                if stop < mra.start_date:
                    lapse_all(mra, act)
        agreement.stop_date = max(last_day, *(mra.last_day for mra in mras))

    def represent(self, agreement: Agreement, act: Act, qse: Participant) -> None:
        take_over_sites(agreement, act, qse)

    def hours_on(self, agreement: Agreement, day: date, only: Resource | None = None) -> set[Hour]:
        months = MraMonth.objects.filter(mra__agreement=agreement, month=day.replace(day=1))
        months = months.filter(mra__resource=only) if only else months
        return {hour for month in months for hour in month.hours() if hour.date == day}
