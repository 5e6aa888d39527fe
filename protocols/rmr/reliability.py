"""The criteria of the reliability analysis (3.14.1.2(3)(c)), and the table that carries a study's results."""

# The bodies are shown to users, so they mix plain integers with fractions, which mypy cannot type.
# mypy: disable-error-code="return-value, operator, misc, arg-type"
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from protocols.exact import Exact
from protocols.formula import Number, Quantity, formula, given, in_force, symbols
from protocols.parameters import ALWAYS, Parameter
from protocols.tables import Column, Table

SECTION = "3.14.1.2(3)(c)"
NORMAL_LIMIT = Parameter("NORMAL_LIMIT", "Limit on the Normal Rating", f"{SECTION}(i)", "%", {ALWAYS: 100})
EMERGENCY_LIMIT = Parameter("EMERGENCY_LIMIT", "Limit on the Emergency Rating", f"{SECTION}(iii)", "%", {ALWAYS: 110})
SHIFT_FLOOR = Parameter("SHIFT_FLOOR", "Shift Factor that a unit must exceed", f"{SECTION}(iv)", "%", {ALWAYS: 2})
IMPACT_FLOOR = Parameter("IMPACT_FLOOR", "Impact that a unit must exceed", f"{SECTION}(iv)", "%", {ALWAYS: 5})

ISSUES = {"overload": "Thermal overload", "instability": "Instability", "cascading": "Cascading"}
CONDITIONS = {
    "pre_contingency": "Pre-contingency",
    "contingency": "Contingency",
    "unit_out": "Unit out first",
    "transformer_out": "Transformer out first",
}
LIMITS = {"pre_contingency": NORMAL_LIMIT, "contingency": EMERGENCY_LIMIT}
"""The other two conditions have no thermal criterion."""

STUDY_RESULTS = Table(
    "study_results",
    "Reliability study results",
    (
        Column("resource", "identifier", about="The code of the unit that the case leaves out."),
        Column("facility", "text", about="The Transmission Facility, or the area that is unstable."),
        Column("issue", "choice", choices=tuple(ISSUES)),
        Column(
            "condition",
            "choice",
            choices=tuple(CONDITIONS),
            about="The last two: a unit or a 345/138 kV transformer is out before the contingency.",
        ),
        Column("contingency", "text", False, about="What is lost. Blank before any contingency."),
        Column("rating_mva", "number", False, about="The Normal Rating before a contingency; else the Emergency."),
        Column("flow_mva", "number", False, about="The flow without the unit."),
        Column("shift_factor_pct", "number", False, about="In percent, and positive if the unit unloads the facility."),
        Column("impact_pct", "number", False, about="In percent of the rating. Blank: from the unit's summer MW."),
    ),
    key=("resource", "facility", "issue", "condition", "contingency"),
)

symbols(
    FACILITY_FLOW=("Flow on the facility without the unit", "MVA"),
    FACILITY_RATING=("Rating of the facility", "MVA"),
    LOADING_LIMIT=("Loading that the criteria allow", "%"),
    UNLOADING_SF=("Unloading Shift Factor", "%"),
    UNIT_MW=("Summer net maximum rating of the unit", "MW"),
)


@formula("Loading without the unit", section=SECTION, unit="%")
def LOADING(FACILITY_FLOW: Number, FACILITY_RATING: Number) -> Number:
    return 100 * abs(FACILITY_FLOW) / FACILITY_RATING


@formula("Unloading impact", section=f"{SECTION}(iv)", unit="%")
def UNLOADING_IMPACT(UNLOADING_SF: Number, UNIT_MW: Number, FACILITY_RATING: Number) -> Number:
    return UNLOADING_SF * UNIT_MW / FACILITY_RATING


@formula("The overload is a performance deficiency", section=SECTION, unit="")
def OVERLOADED(LOADING: Number, LOADING_LIMIT: Number) -> bool:
    return LOADING > LOADING_LIMIT


@formula("The unit has a material impact on the overload", section=f"{SECTION}(iv)", unit="")
def MATERIAL(
    OVERLOADED: bool, UNLOADING_SF: Number, UNLOADING_IMPACT: Number, SHIFT_FLOOR: Number, IMPACT_FLOOR: Number
) -> bool:
    return OVERLOADED and UNLOADING_SF > SHIFT_FLOOR and UNLOADING_IMPACT > IMPACT_FLOOR


@dataclass(frozen=True)
class Verdict:
    """What the criteria make of one result. Only an overload that has a criterion has a `working`."""

    deficient: bool
    material: bool
    why: str
    loading_pct: Exact | None = None
    impact_pct: Exact | None = None
    working: Quantity | None = None


def result_faults(row: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """What keeps a result from being judged, as (column, message)."""
    if row["issue"] == "overload":
        for name, what in (("rating_mva", "rating"), ("flow_mva", "flow"), ("shift_factor_pct", "Shift Factor")):
            if row.get(name) is None:
                yield name, f"An overload needs its {what}."
    if row.get("rating_mva") is not None and row["rating_mva"] <= 0:
        yield "rating_mva", "The rating must be above zero."
    if abs(row.get("shift_factor_pct") or 0) > 100:
        yield "shift_factor_pct", "A Shift Factor is from -100% to 100%."
    if row["condition"] == "pre_contingency" and row.get("contingency"):
        yield "contingency", "A result from before any contingency cannot name one."
    if row["condition"] != "pre_contingency" and not row.get("contingency"):
        yield "contingency", "Name the contingency."


def judge(row: Mapping[str, Any], unit_mw: Exact, day: date) -> Verdict:
    """Apply the criteria in force on `day` to a row of `STUDY_RESULTS`."""
    if row["issue"] != "overload":
        return Verdict(True, True, ISSUES[row["issue"]])
    rating = given("FACILITY_RATING", row["rating_mva"], "The study")
    shift = given("UNLOADING_SF", row["shift_factor_pct"], "The study")
    loading = LOADING(FACILITY_FLOW=given("FACILITY_FLOW", row["flow_mva"], "The study"), FACILITY_RATING=rating)
    if row.get("impact_pct") is None:
        impact = UNLOADING_IMPACT(
            UNLOADING_SF=shift, UNIT_MW=given("UNIT_MW", unit_mw, "Part I of the NSO"), FACILITY_RATING=rating
        )
    else:
        impact = given("UNLOADING_IMPACT", row["impact_pct"], "The study")
    if row["condition"] not in LIMITS:
        return Verdict(False, False, "No thermal criterion", loading.value, impact.value)
    overloaded = OVERLOADED(LOADING=loading, LOADING_LIMIT=in_force(LIMITS[row["condition"]], day))
    material = MATERIAL(
        OVERLOADED=overloaded,
        UNLOADING_SF=shift,
        UNLOADING_IMPACT=impact,
        SHIFT_FLOOR=in_force(SHIFT_FLOOR, day),
        IMPACT_FLOOR=in_force(IMPACT_FLOOR, day),
    )
    if material.value:
        why = "Material"
    elif not overloaded.value:
        why = "Within the limit"
    else:
        why = f"{'Impact' if shift.value > SHIFT_FLOOR.on(day) else 'Shift Factor'} too small"
    return Verdict(overloaded.value, material.value, why, loading.value, impact.value, material)
