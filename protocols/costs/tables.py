"""The files that caps, offer checks and RUC Guarantees are worked out from."""

from protocols.settlement.apart_tables import AGR_TOTAL, RUC_OFFER, SHARES, STARTS, numbers
from protocols.tables import HOUR, HOUR_KEY, Column, Table, optional

MOST_PAIRS = 10
_DATE, _RESOURCE = Column("date", "date"), Column("resource", "identifier")

COAL_PRICES = Table(
    "coal_prices",
    "Coal and rail prices",
    (_DATE, *numbers(coal_price="Powder River Basin coal, in $/ton.", rail_price="Rail transport to ERCOT, in $/ton.")),
    key=("date",),
)
COST_SETTINGS = Table(
    "cost_settings",
    "Solid Fuel Price, offer cap and heat rate proxy",
    (
        _DATE,
        *numbers(
            sfp="Solid Fuel Price, in $/MMBtu.",
            swcap="System-Wide Offer Cap, in $/MWh.",
            heat_rate_proxy="The proxy H of the startup cap, in MMBtu/MWh.",
        ),
    ),
    key=("date",),
)
RESOURCE_INDICES = Table(
    "resource_indices",
    "Fuel indices and capacity factors of Resources",
    (
        _RESOURCE,
        _DATE,
        *numbers(
            fiprr="The Resource's own gas index, in $/MMBtu.",
            capacity_factor_pct="Of the previous 12 months. Date it with the first day on which it applies.",
        ),
    ),
    key=("resource", "date"),
)
RUC_COMMITMENTS = Table(
    "ruc_commitments",
    "RUC commitments",
    (
        _RESOURCE,
        *HOUR,
        Column("committed_by", "choice", choices=("ruc", "qse")),
        *RUC_OFFER,
        Column("configuration", "identifier", False, about="Where the resource is a Combined Cycle Train."),
        *numbers(
            minutes_off_line="In the six hours before a block. Give it on the block's first hour.",
            minutes_on_line="After that.",
        ),
        Column("joined", "flag", False, about="A later commitment joined the block to earlier QSE-committed hours."),
        Column("agr_on_line", "integer", False, about="The most of an aggregate's generators that were on-line."),
        AGR_TOTAL,
    ),
    key=("resource", *HOUR_KEY),
)
MAKE_WHOLE_PAYMENTS = Table(
    "make_whole_payments",
    "Final make-whole and decommitment payments",
    (
        _RESOURCE,
        _DATE,
        *numbers(
            dam_amount="DAM Make-Whole Payment.",
            ruc_amount="RUC Make-Whole Payment.",
            decommitment_amount="RUC Decommitment Payment.",
            cancellation_amount="The part of that which is for RUC cancellations.",
        ),
    ),
    key=("resource", "date"),
)
SUPPLY_OFFERS = Table(
    "supply_offers",
    "Three-Part Supply Offers",
    (
        _RESOURCE,
        _DATE,
        Column("first_hour", "integer"),
        Column("last_hour", "integer"),
        *optional("timestamp", "received_at", "expires_at"),
        *optional("number", *(f"{start}_startup" for start in STARTS), "minimum_energy"),
        *optional("number", *SHARES, *(f"curve_{name}" for name in SHARES)),
        Column("designation", "choice", required=False, choices=("inclusive", "exclusive")),
        *optional("text", "ancillary_offers"),
        *optional("flag", "committed"),
        *optional("number", *(f"{name}_{n}" for n in range(1, MOST_PAIRS + 1) for name in ("mw", "price"))),
    ),
    key=("resource", "date", "first_hour"),
)
