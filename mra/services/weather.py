"""Staff fit a Weather-Sensitive MRA's reductions to temperature, and record the waiver of squaring."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

import polars as pl

from core.access import STAFF
from core.acts import Act
from core.audit import save, save_changes
from core.mail import notify
from core.workflow import creates, transition
from market.data import uploaded
from mra.cases import serving
from mra.models.agreements import Mra
from mra.models.events import COMPLETED
from mra.models.weather import WeatherFit
from mra.services.measurements import remeasure_between
from protocols.baselines.weather import WEATHER
from protocols.calendar import hour_of
from protocols.exact import plain, rounded
from protocols.formula import Quantity, given, in_force
from protocols.mra import weather_sensitivity as w
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from protocols.settlement.inputs import hour_in

SENSITIVE = Check("mra-waiver-sensitive", w.SECTION, "Only a Weather-Sensitive MRA has squaring waived")
ENOUGH = Check("mra-waiver-events", w.SECTION, "The normalized peak is modeled on each event and its weather")


@dataclass(frozen=True)
class Line:
    slope: Quantity
    peak: Quantity
    share: Quantity
    earned: Quantity


def line_of(fit: WeatherFit, temperature: Any = None) -> Line:
    """The fit's figures, by the parameters of the agreement's Effective Date, at its peak or another temperature."""
    series = {
        name: [given(name, Fraction(point[key]), "The event's measurement", point["day"]) for point in fit.points]
        for name, key in (("EVENT_REDUCTION", "reduction_mw"), ("EVENT_TEMPERATURE", "temperature_f"))
    }
    slope, share = w.REDUCTION_SLOPE(**series), in_force(w.PEAK_SHARE, _terms_day(fit.mra))
    at = fit.peak_temperature_f if temperature is None else temperature
    peak = w.NORMALIZED_PEAK(**series, REDUCTION_SLOPE=slope, PEAK_TEMPERATURE=at)
    earned = w.WAIVER_EARNED(NORMALIZED_PEAK=peak, LARGEST_CAPACITY=fit.largest_effective_mw, MRA_PEAK_SHARE=share)
    return Line(slope, peak, share, earned)


def _terms_day(mra: Mra) -> date:
    return mra.agreement.effective_date or mra.start_date


def _require_sensitive(mra: Mra, field: str = "") -> None:
    holds = mra.weather_sensitive and mra.kind == "demand_response" and not mra.colocated_with_id
    SENSITIVE.require(holds, f"{mra} is not a Weather-Sensitive Demand Response MRA that is measured alone.", field)


def _points(mra: Mra) -> Iterator[dict[str, Any]]:
    """Each measured event, over the intervals that count toward its factor."""
    events = list(mra.events.filter(status="measured").order_by("instructed_at"))
    days = [event.day for event in events] or [mra.start_date]
    rows = uploaded(WEATHER, min(days), max(days), pl.col("date").is_in(days)).frame().to_dicts()
    weather, missing = {hour_in(row): Fraction(row["temperature_f"]) for row in rows}, []
    for event in events:
        intervals = [each for each in event.figures.get("intervals", ()) if each["counted"]]
        hours = [hour_of(datetime.fromisoformat(each["starts_at"])) for each in intervals]
        if unknown := [hour for hour in hours if hour not in weather]:
            missing.append(ENOUGH.problem(f"Upload the weather of {unknown[0]}, which an event needs.", "mra"))
        elif intervals:
            reduction = w.EVENT_REDUCTION(
                Effective_Base_MW=[Fraction(each["baseline_mw"]) for each in intervals],
                Effective_Actual_MW=[Fraction(each["load_mw"]) for each in intervals],
            )
            yield {
                "event": event.pk,
                "day": event.day.isoformat(),
                "kind": event.get_kind_display(),
                "temperature_f": plain(rounded(Fraction(sum(weather[hour] for hour in hours), len(hours)), 6)),
                "reduction_mw": plain(rounded(reduction.value, 6)),
            }
    refuse_if_any(missing)


def _largest(mra: Mra) -> tuple[Decimal, Decimal]:
    """The largest month's capacity, and the same at the mean shift factor of that month's sites."""
    terms = max((month for month in mra.months.all() if month.hours()), key=lambda month: month.capacity_mw)
    day = terms.hours()[0].date
    sites = mra.sites().filter(serving(day, day)).select("capacity_mw", "shift_factor").rows()
    if (relief := -sum(Fraction(mw) * Fraction(shift) for mw, shift in sites)) <= 0:
        raise Refused(Problem(f"{mra} has no sites that relieve anything on {day}.", "mra"))
    effective = Fraction(terms.capacity_mw) * relief / sum(Fraction(mw) for mw, _ in sites)
    return terms.capacity_mw, rounded(effective, 9)


@creates(STAFF)
def fit_weather(act: Act, *, mra: Mra, peak_temperature_f: Decimal) -> WeatherFit:
    _require_sensitive(mra, "mra")
    points, fewest = list(_points(mra)), w.FEWEST_EVENTS.on(_terms_day(mra))
    message = f"The fit needs {fewest} measured events, at two temperatures or more. {mra} has {len(points)}."
    ENOUGH.require(len(points) >= fewest and len({each["temperature_f"] for each in points}) > 1, message, "mra")
    fit = WeatherFit(mra=mra, peak_temperature_f=peak_temperature_f, points=points)
    fit.largest_mw, fit.largest_effective_mw = _largest(mra)
    line = line_of(fit)
    if abs(line.peak.value) >= 10**9:
        raise Refused(ENOUGH.problem("The events' temperatures are too close together to fit a line to.", "mra"))
    fit.peak_mw, fit.status = rounded(line.peak.value, 6), "fitted" if line.earned.value else "short"
    for earlier in mra.weather_fits.filter(status="fitted"):
        _supersede(earlier, act.by_system)
    return save(fit, act, "Fitted")


@transition(WeatherFit, "supersede")
def _supersede(fit: WeatherFit, act: Act) -> None:
    """Only the latest fit can earn a waiver."""


def events_left_out(fit: WeatherFit) -> int:
    """Completed events that are not in the fit: unmeasured ones, later ones, and those with no full interval."""
    return fit.mra.events.filter(status__in=COMPLETED).exclude(pk__in=[each["event"] for each in fit.points]).count()


def _set_waived(fit: WeatherFit, act: Act, waived: bool) -> None:
    """A month that another standing waiver covers stays waived."""
    others = fit.mra.weather_fits.filter(status="waived").exclude(pk=fit.pk)
    for terms in fit.mra.months.filter(month__range=(fit.first_month, fit.last_month)):
        still = waived or others.filter(first_month__lte=terms.month, last_month__gte=terms.month).exists()
        save_changes(terms, {"squaring_waived": still}, act, "Squaring waived" if still else "Waiver revoked")
    since = fit.mra.events.order_by("day").values_list("day", flat=True).first()
    remeasure_between(since or fit.mra.start_date, fit.mra.stop_date, mra=fit.mra)
    notify(fit, fit.mra.agreement.qse, f"Squaring is {'waived' if waived else 'no longer waived'} for {fit.mra}")


@transition(WeatherFit, "waive")
def record_waiver(fit: WeatherFit, act: Act, *, first_month: date, last_month: date) -> None:
    _require_sensitive(fit.mra)
    if list(_points(fit.mra)) != fit.points or _largest(fit.mra) != (fit.largest_mw, fit.largest_effective_mw):
        raise Refused(ENOUGH.problem("The events, weather or terms have changed since this fit. Make a new one."))
    if not fit.mra.months.filter(month__range=(first_month, last_month)).exists():
        raise Refused(Problem(f"{fit.mra} has no Contracted Month in that period.", "last_month"))
    fit.first_month, fit.last_month = first_month, last_month
    _set_waived(fit, act, True)


@transition(WeatherFit, "revoke")
def revoke_waiver(fit: WeatherFit, act: Act) -> None:
    _set_waived(fit, act, False)
