"""Staff register what a Resource's caps depend on."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from core.access import STAFF, SYSTEM
from core.acts import Act
from core.audit import save
from core.documents import attach
from core.files import Received
from core.workflow import assign, creates, transition
from costs.models.profiles import CostProfile
from costs.services.triggers import review
from protocols.costs.categories import CATEGORIES
from protocols.refusals import Check, Problem, Refused, refuse_if_any

AFFIDAVIT = Check("costs-affidavit", "5.6.1(1)", "A Resource Entity files costs only on an affidavit of both parties")


def _problems(profile: CostProfile) -> Iterator[Problem]:
    if profile.hsl_mw < profile.lsl_mw:
        yield Problem("The High Sustained Limit is below the Low Sustained Limit.", "hsl_mw")
    if profile.gas_pct + profile.oil_pct + profile.coal_pct + profile.solid_fuel_pct not in (0, 100):
        yield Problem("The fuel shares must add up to 100%, or all be zero.", "gas_pct")
    if profile.curve_gas_pct + profile.curve_oil_pct + profile.curve_coal_pct > 100:
        yield Problem(
            "The fuel shares above LSL must not add up to more than 100%.", "curve_gas_pct", "4.4.9.3.1(1)(h)"
        )
    if profile.category == "reciprocating" and not profile.rating_mw:
        yield Problem("The startup cap of reciprocating engines needs their rating.", "rating_mw")
    if CATEGORIES[profile.category].combined_cycle and not profile.small_turbines + profile.large_turbines:
        yield Problem("A combined cycle has at least one combustion turbine.", "large_turbines")
    if profile.aeroderivative and not profile.category.startswith("simple_cycle"):
        yield Problem("Only a simple cycle is aeroderivative.", "aeroderivative")
    if profile.offer_floor is not None and profile.offer_cap is not None and profile.offer_cap < profile.offer_floor:
        yield Problem("The cap is below the floor.", "offer_cap")


@creates(STAFF | SYSTEM)
def add_profile(act: Act, **values: Any) -> CostProfile:
    profile = CostProfile(**values)
    if CostProfile.objects.filter(resource=profile.resource).exists():
        raise Refused(Problem(f"{profile.resource} has a cost profile already. Edit that one.", "resource"))
    refuse_if_any(_problems(profile))
    save(profile, act, "Registered")
    review(profile, act)
    return profile


@transition(CostProfile, "edit")
def edit_profile(profile: CostProfile, act: Act, *, effective_on: date | None = None, **values: Any) -> None:
    """Earlier days keep the values that they had, so that settling them again gives the same caps."""
    if effective_on and effective_on > act.today:
        raise Refused(Problem("Record a change on or after the day on which it takes effect.", "effective_on"))
    assign(profile, values | {"effective_on": effective_on or act.today})
    refuse_if_any(_problems(profile))


@transition(CostProfile, "record-filer")
def record_filer(profile: CostProfile, act: Act, *, filed_by_owner: bool, affidavit: Received | None = None) -> None:
    if filed_by_owner:
        AFFIDAVIT.require(profile.resource.owner_id, f"{profile.resource} has no Resource Entity.", "filed_by_owner")
        AFFIDAVIT.require(affidavit, "Attach the affidavit of the QSE and the Resource Entity.", "affidavit")
    if affidavit:
        attach(profile, act, affidavit, "Affidavit")
    profile.filed_by_owner = filed_by_owner
