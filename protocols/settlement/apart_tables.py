"""The optional case tables behind the amounts that are reported apart: RUC decommitments and imbalance."""

from protocols.ancillary import formulas as _declares_symbols  # noqa: F401
from protocols.formula import symbol
from protocols.tables import HOUR, HOUR_KEY, INTERVAL, INTERVAL_KEY, Column, Table

STARTS = ("cold", "intermediate", "hot")
SHARES = ("gas_pct", "oil_pct", "coal_pct")
GENERATORS = ("generation", "wind", "other_intermittent", "nuclear")
_RESOURCE, _QSE = Column("resource", "identifier"), Column("qse", "identifier")


def numbers(**meanings: str) -> tuple[Column, ...]:
    """Optional columns of numbers, each with what it means."""
    return tuple(Column(name, "number", False, about=about) for name, about in meanings.items())


def _variables(names: str, required: bool = False) -> tuple[Column, ...]:
    """Columns that are named after variables of 6.7.5."""
    meant = {name: symbol(name.upper()) for name in names.split()}
    return tuple(Column(name, "number", required, about=f"{it.title}, in {it.unit}.") for name, it in meant.items())


RUC_OFFER = (
    Column("lsl_mw", "number", about="The Low Sustained Limit in the COP."),
    Column("start_type", "choice", False, STARTS),
    *numbers(
        startup_offer="$ a start. Blank without a Three-Part Supply Offer.",
        minimum_energy_offer="$/MWh. Blank without a Three-Part Supply Offer.",
        **dict.fromkeys(SHARES, "The Minimum-Energy Offer's fuel mix. All blank: that of the cost profile."),
    ),
)
AGR_TOTAL = Column("agr_total", "integer", False, about="Generators registered to an Aggregate Generation Resource.")

RUC_DECOMMITMENTS = Table(
    "ruc_decommitments",
    "RUC decommitments",
    (
        _RESOURCE,
        _QSE,
        *HOUR,
        Column("settlement_point", "identifier"),
        *RUC_OFFER,
        *numbers(
            startup_cap="$ a start. The site fills a blank from the cost profile.",
            minimum_energy_cap="$/MWh. The site fills a blank from the cost profile.",
        ),
        Column("scheduled_shutdown", "flag", False, about="It was due to shut down within the Operating Day."),
        Column("combined_cycle", "flag", False, about="The first hour's prices and LSL hold throughout."),
        Column("agr_started", "integer", False, about="An aggregate's generators that started afterwards."),
        AGR_TOTAL,
    ),
    key=("resource", *HOUR_KEY),
)
AS_RESOURCES = Table(
    "as_resources",
    "Reserves of each Resource",
    (
        _RESOURCE,
        _QSE,
        *INTERVAL,
        Column("kind", "choice", choices=(*GENERATORS, "controllable_load", "load")),
        Column("status", "text", about="The telemetered Resource Status, such as ON, OFFNS or STARTUP."),
        Column("ruc", "choice", required=False, choices=("committed", "opted_out", "reconfigured")),
        Column("deviation_exempt", "flag", False, about="Exempt from the Base Point Deviation Charge."),
        *numbers(
            net_mw="Telemetered net real power.",
            lsl_mw="Telemetered Low Sustained Limit.",
            non_spin_mw="Non-Spin responsibility.",
            rtmg="Metered generation, in MWh.",
        ),
        *_variables("rtolhslr ugen rtcst30hsl rtoffnshsl rtasoffr rtrucasa hrradj hruadj hnsadj"),
        *_variables("rtclrnpcr rtclrlpcr rtclrnsr rtclrregr rtclrnsrespr rtnclrnpcr rtnclrlpcr rtnclrrrsr"),
    ),
    key=("resource", *INTERVAL_KEY),
)
AS_RESPONSIBILITIES = Table(
    "as_responsibilities",
    "Ancillary Service Supply Responsibilities",
    (_QSE, *INTERVAL, *_variables("rtasresp", required=True)),
    key=("qse", *INTERVAL_KEY),
)
PRICE_ADDERS = Table(
    "price_adders",
    "SCED price adders",
    (
        *INTERVAL,
        Column("sced", "integer", about="Numbers the SCED runs within the interval."),
        *_variables("tlmp rtorpa rtoffpa rtordpa", required=True),
        *numbers(prc_mw="Physical Responsive Capability."),
    ),
    key=(*INTERVAL_KEY, "sced"),
)
RESERVE_DISCOUNTS = Table(
    "reserve_discounts",
    "Reserve discount factors",
    (
        Column("date", "date"),
        Column("sys_gen_discfactor", "number", about="The system-wide discount factor, above 0 and at most 1."),
        *numbers(eea1_prc_mw="The capability at which Energy Emergency Alert Level 1 begins."),
    ),
    key=("date",),
)

QSE_TABLES = (RUC_DECOMMITMENTS, AS_RESOURCES, AS_RESPONSIBILITIES)
"""Those whose rows each belong to one QSE."""
APART_TABLES = (*QSE_TABLES, PRICE_ADDERS, RESERVE_DISCOUNTS)
