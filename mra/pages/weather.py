from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict

from core.access import STAFF, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Facts, Figures, Note, Table
from core.charts import Chart, Series
from core.collections import Ask, Collection, href
from core.explanations import WorkingForm, explanation
from core.values import Badge, Link, Month
from mra.forms.weather import WaiverForm, WeatherFitForm
from mra.models.agreements import Mra
from mra.models.weather import WeatherFit
from mra.pages.agreements import MRAS
from mra.pages.events import EVENTS
from mra.services import weather
from protocols.exact import plain, rounded

FITS_SHOWN = 5


class Point(TypedDict):
    date: date
    temperature_f: Decimal
    reduction_mw: Decimal


def _points(fit: WeatherFit) -> list[Point]:
    return [
        Point(date=each["day"], temperature_f=each["temperature_f"], reduction_mw=each["reduction_mw"])
        for each in fit.points
    ]


WEATHER_FITS = Collection(
    WeatherFit,
    "weather-fits",
    about="Weather-Sensitive MRAs' reductions against temperature, and the waivers of squaring that they earn.",
    empty="No fits yet. Staff make one from a Weather-Sensitive MRA's page.",
    key=["mra", "peak_temperature_f"],
    columns=["peak_mw", "created_at"],
    fields=["largest_mw", "largest_effective_mw", "first_month", "last_month"],
    data=[Attribute("points", get=_points)],
    search=["mra__resource__code"],
    filters=["mra"],
    related=["mra__resource", "mra__agreement"],
    parent="mra",
    create=Action(
        weather.fit_weather,
        WeatherFitForm,
        "A straight line through each measured event's average reduction and temperature (Protocols 3.14.4.6.5(10)).",
        label="Fit to weather",
    ),
    actions=[
        Action(weather.record_waiver, WaiverForm, "Runs already made and reports already issued do not change."),
        Action(weather.revoke_waiver, about="New runs square failed events again."),
    ],
)


@WEATHER_FITS.panel("Normalized peak", order=-2)
def normalized_peak(fit: WeatherFit, user: Viewer) -> Blocks:
    line = weather.line_of(fit)
    mark, test = line.share.value * Fraction(fit.largest_effective_mw), f"{plain(100 * line.share.value)}% test"
    yield Figures(
        [
            ("Normalized peak", rounded(line.peak.value, 3), f"Effective MW at {fit.peak_temperature_f} °F"),
            ("Must exceed", rounded(mark, 3), f"Effective MW, from a largest capacity of {fit.largest_mw} MW"),
            (test, Badge("Passes", "good") if line.earned.value else Badge("Fails", "bad"), "Protocols 3.14.4.6.5(10)"),
            ("Slope", rounded(line.slope.value, 4), "Effective MW for each °F"),
        ]
    )
    degrees = [Decimal(each["temperature_f"]) for each in fit.points]
    if not min(degrees) <= fit.peak_temperature_f <= max(degrees):
        seen = f"{rounded(min(degrees), 1)} to {rounded(max(degrees), 1)} °F"
        yield Note(f"The peak lies beyond the events' temperatures, {seen}, so the line is extended.", "waiting")
    if left_out := weather.events_left_out(fit):
        yield Note(f"Events that are not in this fit, being later or without a factor: {left_out}.", "waiting")
    ends = [pick(*degrees, fit.peak_temperature_f) for pick in (min, max)]
    series = [
        Series("Events", [Decimal(each["reduction_mw"]) for each in fit.points], "points", degrees),
        Series("Fitted line", [rounded(weather.line_of(fit, end).peak.value, 6) for end in ends], "line"),
        Series(test, [mark, mark], "dashed"),
        Series("Normalized peak", [fit.peak_mw], "points", [fit.peak_temperature_f]),
    ]
    yield Chart("Reduction against temperature", ends, series, "Effective MW", "°F")


@WEATHER_FITS.panel("Events", order=-1)
def its_events(fit: WeatherFit, user: Viewer) -> Blocks:
    rows = [
        [
            Link(date.fromisoformat(each["day"]), f"{EVENTS.href}{each['event']}/"),
            each["kind"],
            rounded(Decimal(each["temperature_f"]), 1),
            rounded(Decimal(each["reduction_mw"]), 3),
        ]
        for each in fit.points
    ]
    yield Table(["Operating Day", "Kind", "Temperature (°F)", "Average reduction (effective MW)"], rows)


@WEATHER_FITS.view("working", "How the peak comes about", form=WorkingForm)
def working(ask: Ask) -> Blocks:
    return explanation(weather.line_of(ask.record).peak, ask.values["path"], href(ask.record, "working/?"))


@MRAS.panel("Weather sensitivity", order=4)
def weather_sensitivity(mra: Mra, user: Viewer) -> Blocks:
    if not mra.weather_sensitive:
        return
    waived = [Month(each.month) for each in mra.months.all() if each.squaring_waived]
    yield Facts([("Squaring waived in", waived or "No month")])
    found = mra.weather_fits.select_related("mra__resource")[:FITS_SHOWN]
    yield Table.of(found, "peak_mw", "status", link=True, empty="No fit yet. One needs a few measured events.")
    if STAFF.could(user):
        yield Buttons([Link("Fit to weather", f"{WEATHER_FITS.href}new/?mra={mra.pk}")])
