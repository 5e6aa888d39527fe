"""Loads a case as records, through the same services as the pages. It loads whole or not at all."""

from datetime import date
from typing import Any

import polars as pl
from django.core.exceptions import ValidationError

from agreements.models.agreements import Agreement, binding_between
from agreements.models.misconduct import Misconduct
from agreements.services.agreements import new_agreement
from core.acts import Act, writing
from core.audit import save
from core.files import store_table
from core.forms.tables import rows_of
from core.models.participants import Participant
from formats import frames
from market.kinds import KINDS
from market.models.resources import Resource
from market.services.resources import register_sites
from market.services.uploads import Checked, check, load_table
from mra.models.agreements import Mra, MraAgreement, MraMonth, in_term_between
from mra.models.events import Event, MraResult
from mra.models.exclusions import Exclusion
from protocols.calendar import day_start, month_end
from protocols.engine import resources_of
from protocols.mra.site_lists import SITE_LIST
from protocols.refusals import Problem, Refused
from protocols.settlement.apart_tables import QSE_TABLES
from protocols.settlement.case import CASE_TABLES, Case
from protocols.tables import ROW
from rmr.models.agreements import RmrAgreement, RmrMonth, RmrUnit
from rmr.models.capacity_tests import CapacityTest

Row = dict[str, Any]
ACTION = "Imported"


def import_case(case: Case, name: str, act: Act) -> list[Agreement]:
    resources_of(case)
    data: dict[str, Checked] = {}
    for table in KINDS:
        if table in case.bulk and next(case.bulk[table](), None) is not None:
            data[table] = check(KINDS[table].table, case.bulk[table]())
        elif table in case.tables and case.tables[table].height:
            data[table] = check(KINDS[table].table, [case.tables[table]])
    with writing():
        importer = _Importer(case, act)
        agreements = importer.records()
        for table, checked in data.items():
            load_table(act, KINDS[table].table, checked, f"{name}-{table}.parquet", imported=True)
        return agreements


class _Importer:
    def __init__(self, case: Case, act: Act) -> None:
        self.case, self.act = case, act
        self.month = case.first_day.replace(day=1)

    def frame(self, table: str) -> pl.DataFrame:
        return self.case.tables.get(table, frames.empty(CASE_TABLES[table]))

    def rows(self, table: str, owner: str | None = None) -> list[Row]:
        found = self.frame(table)
        return rows_of(found.filter(pl.col(CASE_TABLES[table].key[0]) == owner) if owner else found)

    def add(self, model: Any, table: str, row: Row, **values: Any) -> Any:
        """A record from the columns that the model has too. A blank leaves the field's default."""
        plain = {field.name for field in model._meta.concrete_fields if not field.is_relation}
        given = {name: value for name, value in row.items() if name in plain and value is not None}
        record = model(**given | ({"imported": True} if "imported" in plain else {}) | values)
        try:
            record.clean_fields(
                exclude=[field.name for field in model._meta.concrete_fields if field.is_relation or not field.editable]
            )
        except ValidationError as error:
            found = error.message_dict.items()
            raise Refused(
                *(Problem(texts[0], table=table, row=row.get(ROW), column=name) for name, texts in found)
            ) from None
        return save(record, self.act, ACTION)

    def qse(self, code: str, table: str) -> Participant:
        found = Participant.objects.filter(code=code).first()
        if found and found.kind != "qse":
            raise Refused(Problem(f"{code} is registered, but not as a QSE.", table=table, column="qse"))
        return found or self.add(Participant, table, {}, code=code, name=code, kind="qse")

    def agreement(self, model: Any, table: str, row: Row, code: str, kind: str) -> tuple[Agreement, Resource]:
        qse = self.qse(row["qse"], table)
        resource = Resource.objects.filter(code=code).first()
        if resource and (resource.kind != kind or _under_contract(resource, row["start_date"], row["stop_date"])):
            message = f"{code} is already registered as another kind, or under an agreement in these months."
            raise Refused(Problem(message, table=table, row=row.get(ROW)))
        resource = resource or self.add(Resource, table, row, code=code, kind=kind, qse=qse)
        dates = {name: row[name] for name in ("start_date", "stop_date", "effective_date")}
        marks = {"signed_outside": True, "imported": True, "status": "executed"}
        return new_agreement(
            model,
            self.act,
            title=code,
            qse=qse,
            owner=resource.owner if model is RmrAgreement else None,
            **dates,
            **marks,
        ), resource

    def children(self, owner: str, link: Row, **models: Any) -> None:
        for table, model in models.items():
            for row in self.rows(table, owner):
                earlier = model is Event and row["instructed_at"] < day_start(self.month)
                self.add(model, table, row, **link, **({"scored_elsewhere": True} if earlier else {}))

    def mra(self, row: Row) -> Mra:
        name = row["mra"]
        agreement, resource = self.agreement(MraAgreement, "mras", row, name, row["kind"])
        sites = frames.conform(SITE_LIST, self.frame("mra_sites").filter(pl.col("mra") == name))
        listed = (
            {"site_file": store_table(SITE_LIST, [sites]), "site_count": sites["site"].n_unique()}
            if sites.height
            else {}
        )
        storage = next(iter(self.rows("mra_batteries", name)), {})
        mra = self.add(Mra, "mras", storage | row, agreement=agreement, resource=resource, **listed)
        register_sites(self.act, agreement.qse, sites["site"])
        self.children(name, {"mra": mra}, mra_months=MraMonth, mra_results=MraResult, events=Event)
        for each in self.rows("exclusions", name):
            self.add(Exclusion, "exclusions", each, mra=mra, starts_at=each["start"], ends_at=each["end"])
        return mra

    def unit(self, row: Row) -> RmrUnit:
        agreement, resource = self.agreement(RmrAgreement, "rmr_units", row, row["unit"], "generation_resource")
        unit = self.add(RmrUnit, "rmr_units", row, agreement=agreement, resource=resource, gas_pct=row["gas_pct"] or 0)
        self.children(row["unit"], {"unit": unit}, rmr_months=RmrMonth, rmr_tests=CapacityTest)
        return unit

    def records(self) -> list[Agreement]:
        for table in ("load", *(each.name for each in QSE_TABLES)):
            for code in sorted(set(self.frame(table)["qse"])):
                self.qse(code, table)
        mras = {row["mra"]: self.mra(row) for row in self.rows("mras")}
        for row in self.rows("mras"):
            if row["colocated_with"]:
                mras[row["mra"]].colocated_with = mras[row["colocated_with"]]
                save(mras[row["mra"]], self.act, "Co-located")
        contracts: dict[str, Any] = mras | {row["unit"]: self.unit(row) for row in self.rows("rmr_units")}
        for row in self.rows("misconduct"):
            under = contracts[row["resource"]]
            self.add(
                Misconduct, "misconduct", row, agreement=under.agreement, resource=under.resource, status="unexcused"
            )
        return [each.agreement for each in contracts.values()]


def _under_contract(resource: Resource, start_date: date, stop_date: date) -> bool:
    first, last = start_date.replace(day=1), month_end(stop_date)
    as_rmr = resource.rmr_units.filter(binding_between(first, last, "agreement"))
    return as_rmr.exists() or in_term_between(first, last).filter(resource=resource).exists()
