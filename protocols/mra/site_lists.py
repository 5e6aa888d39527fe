"""The sites of one MRA, as people list them."""

from protocols.settlement.case import MRA_SITES
from protocols.tables import Table

SITE_LIST = Table("site_list", "Site list", MRA_SITES.columns[1:], key=("site", "from_date"))
