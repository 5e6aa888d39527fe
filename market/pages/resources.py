from core.actions import Action
from core.collections import Collection
from market.forms.resources import ResourceForm, SiteForm
from market.models.resources import Resource, Site
from market.services import resources

RESOURCES = Collection(
    Resource,
    "resources",
    menu="Market",
    about="Generating units, loads and aggregations that are, or may come, under contract.",
    empty="No resources yet. Staff register each one here before a filing or an agreement can name it.",
    key=["code"],
    columns=["name", "kind", "qse", "owner", "capacity_mw", "designation"],
    fields=["settlement_point", "county"],
    data=["imported"],
    search=["code", "name"],
    filters=["kind", "qse", "owner", "designation"],
    create=Action(resources.add_resource, ResourceForm, label="Register a resource"),
    actions=[Action(resources.edit_resource, ResourceForm)],
)

SITES = Collection(
    Site,
    "sites",
    menu="Market",
    about="Metered premises. Only ERCOT, a site's QSE and its TDSP can see it.",
    empty="No sites yet. They are added when an MRA lists them.",
    key=["code"],
    columns=["qse", "tdsp", "substation", "zip_code", "metering"],
    fields=["resource_id", "interconnected_on", "premise"],
    search=["code", "substation", "zip_code"],
    filters=["qse", "tdsp"],
    create=Action(resources.add_site, SiteForm, label="Register a site"),
    actions=[Action(resources.edit_site, SiteForm)],
)
