"""The tables of an MRA offer sheet (3.14.4.1(15)-(16)), and of the shift factors that an evaluation applies."""

from protocols.tables import Column, Table

KINDS = ("generation_resource", "other_generation", "demand_response")
METERS = {"advanced": "Advanced", "eps": "EPS", "idr": "Other IDR", "none": "None"}

OFFER_MONTHS = Table(
    "offer_months",
    "Offered months",
    (
        Column("month", "month"),
        Column("hours_ending", "text", False, about="Whole hours ending, such as 7-10,13-21"),
        Column("days", "text", False, about="Such as Mon-Fri"),
        Column("capacity_mw", "number", False, about="Leave it and the price blank for a month that you do not offer"),
        Column("target_availability_pct", "number", False, about="From 0 to 100"),
        Column("standby_price", "number", False, about="$ per MW per hour"),
        Column("capex", "number", False, about="Contributed capital to be paid in the month, $"),
    ),
    key=("month",),
)
OFFER_SITES = Table(
    "offer_sites",
    "Offered sites",
    (
        Column("site", "identifier", about="The ESI ID, or in a NOIE area the unique meter ID"),
        Column("capacity_mw", "number", about="The site's part of the offer"),
        Column(
            "metering", "choice", False, tuple(METERS), "Advanced Meter, EPS meter, another 15-minute recorder, or none"
        ),
        Column("kind", "choice", False, KINDS, "Blank: that of the offer"),
        Column("noie", "identifier", False, about="The code of the NOIE in whose territory it lies, if any"),
        Column("resource_id", "identifier", False, about="If the site has one"),
        Column("substation", "identifier", False, about="Its station code, if known"),
        Column("month", "month", False, about="Only where the site's part differs in that month. Blank: every other"),
    ),
    key=("site", "month"),
)
OFFER_CAPITAL = Table(
    "offer_capital",
    "Capital budget",
    (
        Column("description", "text", about="What is bought, and why the service needs it"),
        Column("cost", "number", about="$. The items add up to the capex of the months"),
        Column("life_years", "number", about="Its estimated life"),
        Column("salvage_value", "number", False, about="$ at the end of its life"),
        Column("macrs_class", "integer", False, about="Its life for income tax: 3, 5, 7, 10, 15 or 20"),
    ),
    key=("description",),
)
OFFER_ITEMS = Table(
    "offer_items",
    "Offer terms",
    (Column("item", "text"), Column("value", "text", False), Column("meaning", "text", False)),
    key=("item",),
)
SITE_SHIFT_FACTORS = Table(
    "site_shift_factors",
    "Shift factors of sites",
    (
        Column("site", "identifier", about="An ESI ID, a meter ID, or a station code for all its sites"),
        Column("constraint", "text"),
        Column("shift_factor", "number", about="Negative where it helps"),
    ),
    key=("site", "constraint"),
)
