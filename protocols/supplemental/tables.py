"""The inputs of a study of one 15-minute Settlement Interval."""

from protocols.tables import Column, Table

CURVES = ("offer", "cap", "incremental", "decremental")
DEPLOYMENTS = ("rmr", "ruc", "non_spin", "quick_start")
_RESOURCE, _QSE, _BUS, _CONSTRAINT = (Column(name, "identifier") for name in ("resource", "qse", "bus", "constraint"))
_SCED = Column("sced", "integer", False, about="The SCED interval, from 1. Blank: every one that has no row of its own")

OFFERS = Table(
    "sced_offers",
    "Offers",
    (
        _RESOURCE,
        Column("curve", "choice", False, CURVES, "Blank: offer. cap is the Mitigated Offer Cap curve"),
        Column("mw", "number"),
        Column("price", "number", about="$/MWh"),
    ),
    key=("resource", "curve", "mw"),
)
LIMITS = Table(
    "sced_limits",
    "Resource limits",
    (
        *(_RESOURCE, _SCED, _QSE, _BUS, Column("lsl_mw", "number"), Column("hsl_mw", "number")),
        Column("ldl_mw", "number", False, about="Blank: the LSL"),
        Column("hdl_mw", "number", False, about="Blank: the HSL"),
        Column("deployment", "choice", False, DEPLOYMENTS, "Why it is on-line, if not by its own choice"),
        Column("wind", "flag", False),
        Column("schedule_mw", "number", False, about="Its Output Schedule"),
        Column("floor_price", "number", False, about="Its Mitigated Offer Floor. Blank: -250"),
        Column("output_mw", "number", False, about="What it produced. Blank: its Step 2 Base Point"),
        Column("train", "identifier", False, about="The Combined Cycle Train that is paid for it"),
        Column("mitigated", "flag", False, about="Under NPRR520: its offer is subject to mitigation (3.19.4)"),
    ),
    key=("resource", "sced"),
)
LOAD = Table(
    "sced_load",
    "Load",
    (
        _SCED,
        Column("seconds", "integer", False, about="The SCED interval's length. Blank: all are equally long"),
        *(_QSE, _BUS, Column("mw", "number", about="What is served, after any deployment")),
        Column("deployed_mw", "number", False, about="Emergency Interruptible Load and Load Resources now deployed"),
        Column("recalled_mw", "number", False, about="Load Resources recalled within the last hour"),
    ),
    key=("sced", "qse", "bus"),
)
CONSTRAINTS = Table(
    "sced_constraints",
    "Constraints",
    (
        _CONSTRAINT,
        Column("limit_mw", "number", about="In both directions"),
        Column("competitive", "flag", about="Step 1 observes only these"),
    ),
    key=("constraint",),
)
SHIFT_FACTORS = Table(
    "sced_shift_factors",
    "Shift factors",
    (_CONSTRAINT, _BUS, Column("shift_factor", "number", about="A bus without a row has zero")),
    key=("constraint", "bus"),
)
SHORTFALLS = Table(
    "sced_shortfalls", "Capacity shortfalls", (_QSE, Column("shortfall_mw", "number", about="RUCSFADJ")), key=("qse",)
)

INPUTS = {
    "offers": OFFERS,
    "limits": LIMITS,
    "load": LOAD,
    "constraints": CONSTRAINTS,
    "shift_factors": SHIFT_FACTORS,
    "shortfalls": SHORTFALLS,
}
