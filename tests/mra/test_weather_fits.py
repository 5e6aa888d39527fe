from datetime import date, time
from decimal import Decimal

import pytest

from core.audit import save_changes
from core.jobs import drain
from market.models.resources import Site
from mra.services.colocation import colocation_problems
from mra.services.weather import fit_weather, record_waiver, revoke_waiver
from protocols.baselines.weather import WEATHER
from protocols.calendar import Hour
from protocols.mra.colocation import conditions
from protocols.mra.weather_sensitivity import EVENT_REDUCTION
from protocols.refusals import Refused
from protocols.settlement import case
from tests import contracts
from tests.mra.metered import load_intervals, recalled

DEGREES = {date(2024, 8, 6): 80, date(2024, 8, 13): 85, date(2024, 8, 20): 90}


@pytest.fixture
def mra(cast):
    """It sheds 5, 6 and 7 of its 10 MW, so 9.5 MW at 102.5 °F. Its shift factor is -0.2."""
    made = contracts.mra(cast, weather_sensitive=True)
    for day in DEGREES:
        recalled(cast, made, day, last=time(16))

    def during(kwh):
        return lambda hour: kwh(DEGREES[hour.date]) if hour.date in DEGREES and hour.hour_ending == 16 else None

    load_intervals(cast, during(lambda _: 3000), min(DEGREES), max(DEGREES), table=case.BASELINES)
    load_intervals(cast, during(lambda degrees: 1750 - 50 * (degrees - 80)), min(DEGREES), max(DEGREES))
    return made


def load_weather(cast, degrees=DEGREES):
    contracts.load_rows(cast, WEATHER, [Hour(day, 16)._asdict() | {"temperature_f": t} for day, t in degrees.items()])


def test_the_peak_must_exceed_95_percent_and_the_waiver_stops_the_squaring(cast, mra, api, web):
    with pytest.raises(Refused, match="Upload the weather of 2024-08-06 HE16"):
        fit_weather(cast.act("staff"), mra=mra, peak_temperature_f=Decimal(100))
    load_weather(cast)
    level = fit_weather(cast.act("staff"), mra=mra, peak_temperature_f=Decimal("102.5"))
    assert (level.peak_mw, level.largest_effective_mw, level.status) == (Decimal("1.9"), 2, "short")
    months = {"first_month": "2024-08", "last_month": "2024-09"}
    assert api("staff").post(f"/api/v1/weather-fits/{level.pk}/waive/", months).status_code == 409

    assert api("qse-alder").post("/api/v1/weather-fits/", {"mra": mra.pk, "peak_temperature_f": 103}).status_code == 403
    made = api("staff").post("/api/v1/weather-fits/", {"mra": mra.pk, "peak_temperature_f": 103}).json()
    assert (made["peak_mw"], made["status"]) == ("1.92", "fitted")
    assert mra.events.first().figures["squared"]
    assert api("staff").post(f"{made['url']}waive/", months).status_code == 200
    drain()
    assert [month.squaring_waived for month in mra.months.all()] == [True, True, False]
    assert not mra.events.first().figures["squared"]
    assert "Reduction against temperature" in web("qse-alder").get(f"/weather-fits/{made['id']}/").text
    assert web("qse-birch").get(f"/weather-fits/{made['id']}/").status_code == 404

    again = fit_weather(cast.act("staff"), mra=mra, peak_temperature_f=Decimal(104))
    record_waiver(again, cast.act("staff"), first_month=date(2024, 9, 1), last_month=date(2024, 10, 1))
    revoke_waiver(again, cast.act("staff", reason="Too warm a peak."))
    assert [month.squaring_waived for month in mra.months.all()] == [True, True, False]


def test_a_stale_fit_earns_no_waiver_and_one_temperature_no_fit(cast, mra):
    load_weather(cast)
    _, fit = (fit_weather(cast.act("staff"), mra=mra, peak_temperature_f=Decimal(peak)) for peak in (105, 104))
    assert [each.status for each in mra.weather_fits.all()] == ["fitted", "superseded"]
    load_weather(cast, dict.fromkeys(DEGREES, 85))
    with pytest.raises(Refused, match="changed since this fit"):
        record_waiver(fit, cast.act("staff"), first_month=contracts.AUGUST, last_month=contracts.AUGUST)
    with pytest.raises(Refused, match="two temperatures"):
        fit_weather(cast.act("staff"), mra=mra, peak_temperature_f=Decimal(104))


def test_an_interval_above_its_baseline_counts_as_no_reduction():
    assert EVENT_REDUCTION(Effective_Base_MW=[5, 5], Effective_Actual_MW=[2, 9]).value == Decimal("1.5")


PREMISES = {"L1": "mill", "L2": "yard", "G1": "mill", "G2": "yard"}
HOURS = [Hour(date(2024, 8, 1), 15)]


@pytest.mark.parametrize(
    ("loads", "generators", "changes", "expected"),
    [
        ("L1 L2", "G1 G2", {}, "met - - met met"),
        ("L1 L2", "G1", {}, "not-met - - met met"),
        ("L1", "G1", {"generator_hours": []}, "- met - not-met met"),
        ("L1", "G2", {}, "- not-met - met met"),
        ("L2", "G1 G2", {"weather_sensitive": True}, "- - met met not-met"),
        ("L9", "G9", {}, "- not-known - met met"),
        ("L9", "L9", {}, "- met - met met"),
    ],
)
def test_the_five_conditions_for_co_location(loads, generators, changes, expected):
    usual = {"premises": PREMISES, "load_hours": HOURS, "generator_hours": HOURS, "weather_sensitive": False}
    found = conditions(loads=loads.split(), generators=generators.split(), **usual | changes)
    assert [each.verdict.replace("does not apply", "").replace(" ", "-") or "-" for each in found] == expected.split()


def test_a_pair_on_different_premises_is_not_co_located(cast):
    load, engines = contracts.mra(cast), contracts.mra(cast, code="FIR", kind="other_generation", site="1044372001")
    assert not colocation_problems(engines, load)
    for site in Site.objects.all():
        save_changes(site, {"premise": site.code}, cast.act("staff"), "Edited")
    assert [problem.section for problem in colocation_problems(engines, load)] == ["3.14.4.6.5.1(1)(b)"]
