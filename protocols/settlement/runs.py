"""One case being worked on: validated once, with its site sums and resources built when first needed."""

from collections.abc import Sequence
from functools import cached_property

import polars as pl

from protocols.mra.amounts import MraAmounts
from protocols.mra.site_sums import SCHEMA, SITE_SUMS, read_through, sum_sites
from protocols.mra.terms import Mra
from protocols.refusals import Refused
from protocols.rmr.amounts import RmrAmounts
from protocols.settlement.case import Case
from protocols.settlement.inputs import Inputs
from protocols.settlement.validation import names_in, validate


class Run:
    """`names` are the resources to compute. Problems gather in `inputs` until `inputs.finish()`."""

    def __init__(self, case: Case, only: Sequence[str] | None = None) -> None:
        self.inputs = Inputs(case)
        self.names = [name for name in validate(self.inputs) if only is None or name in only]
        self.mra_names = set(names_in(self.inputs, "mras"))
        self._resources: dict[str, MraAmounts | RmrAmounts] = {}

    @cached_property
    def site_sums(self) -> pl.DataFrame:
        if SITE_SUMS in self.inputs.case.tables:
            return self.inputs.case.tables[SITE_SUMS]
        asked = [Mra(self.inputs, name) for name in self.names if name in self.mra_names]
        mras = list({mra.name: mra for each in asked for mra in each.group if mra.has_sites}.values())
        measured = {
            mra.name: [span.slot for event in mra.events for span in event.period(mra.ramp_minutes)] for mra in mras
        }
        try:
            return sum_sites(self.inputs, mras, measured)
        except Refused as refusal:
            self.inputs.problems |= dict.fromkeys(refusal.problems)
            read_through(self.inputs, self.inputs.case.bulk.keys() - {each.table for each in refusal.problems})
            return pl.DataFrame(schema=SCHEMA)

    def resource(self, name: str) -> MraAmounts | RmrAmounts:
        if name not in self.names:
            self.inputs.finish()
            raise Refused(f"{name} has no agreement in {self.inputs.month:%Y-%m} in this case.")
        if name not in self._resources:
            is_mra = name in self.mra_names
            self._resources[name] = (
                MraAmounts(self.inputs, name, self.site_sums) if is_mra else RmrAmounts(self.inputs, name)
            )
        return self._resources[name]
