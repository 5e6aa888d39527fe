"""One Resource's caps on one day, from its category, its approved costs and the day's fuel prices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from itertools import pairwise
from typing import Any

from protocols.calendar import season
from protocols.costs import caps as c
from protocols.costs import verifiable as v
from protocols.costs.categories import CATEGORIES, STANDARD_FACTOR, Category
from protocols.costs.fuels import fuel_price
from protocols.exact import exact
from protocols.formula import Quantity, given, in_force, symbol
from protocols.refusals import Refused
from protocols.rmr.formulas import RMRHR
from protocols.ruc import formulas as ruc
from protocols.settlement.apart_tables import SHARES

Data = Mapping[str, Any]
MIX = {"FIP_PCT": "gas_pct", "FOP_PCT": "oil_pct", "CFIP_PCT": "coal_pct", "SFP_PCT": "solid_fuel_pct"}
FILED = "The filing"
VERIFIABLE, GENERIC = "Verifiable costs", "Generic costs"


@dataclass(frozen=True)
class ResourceCaps:
    """`profile`, `filing`, `contract` and `estimate` hold the fields of those records; `prices` the day's indices.

    `contract` is there on the days of an RMR term. `reference` gives the caps of a PPA's reference Resource. `mix`
    is that of a Minimum-Energy Offer, which takes the place of the registered one in the generic cap. Of a `lapsed`
    filing only the fuel costs of the Mitigated Offer Cap remain (5.6.1(11)).
    """

    day: date
    profile: Data
    prices: Mapping[str, Quantity]
    filing: Data | None = None
    contract: Data | None = None
    estimate: Data | None = None
    reference: "ResourceCaps | None" = None
    mix: Data | None = None
    lapsed: bool = False

    @property
    def category(self) -> Category:
        return CATEGORIES[self.profile["category"]]

    @property
    def basis(self) -> str:
        if self.contract:
            return "RMR cost estimate" if self.estimate else "RMR contract"
        return VERIFIABLE if self.filing and not self.lapsed else GENERIC

    def _known(self, mix: Data) -> dict[str, Any]:
        return {**self.prices, **{name: exact(mix.get(field) or 0) for name, field in MIX.items()}}

    @property
    def _offered(self) -> dict[str, Any]:
        return self._known(self.profile if self.mix is None else self.mix)

    @property
    def _fuel(self) -> Quantity:
        return fuel_price(self._known(self.contract or self.profile))

    @property
    def _above_lsl(self) -> dict[str, Any]:
        """With the Energy Offer Curve's own fuel mix, where it has one."""
        own = {name: self.profile[f"curve_{name}"] for name in SHARES}
        return self._known(self.contract or (own if any(own.values()) else self.profile))

    def _price(self, name: str) -> Quantity:
        if name not in self.prices:
            raise Refused(f"No {symbol(name).title} is uploaded for {self.day} or any earlier day.")
        return self.prices[name]

    def _filed(self, name: str, field: str) -> Quantity:
        assert self.filing
        return given(name, self.filing[field] or 0, FILED)

    def _agreed(self, name: str, field: str) -> Quantity:
        assert self.contract
        return given(name, self.contract[field], "The RMR agreement")

    def _contract_rate(self, mw: Any) -> Quantity:
        curve = {name: self._agreed(name, name.lower()) for name in ("IO_A", "IO_B", "IO_C", "IO_D")}
        return RMRHR(**curve, RTMG=given("RTMG", exact(mw) / 4, f"An interval at {mw} MW"))

    @property
    def _ratings(self) -> list[Fraction]:
        return [exact(self.profile["rating_mw"])] if self.profile["rating_mw"] else []

    @property
    def _generic_startup(self) -> Quantity:
        turbines = self.profile["small_turbines"] + self.profile["large_turbines"]
        return c.generic_startup(self.category, self.day, turbines, self._ratings)

    @property
    def _standard(self) -> dict[str, Any]:
        row = "aeroderivative" if self.profile["aeroderivative"] else self.category.code
        return {"CATEGORY": row, "STANDARD_OM_FACTOR": in_force(STANDARD_FACTOR, self.day)}

    def _startup_om(self, start: str) -> Quantity:
        assert self.filing
        if not self.filing["standard_om"]:
            return self._filed("STARTUP_OM", f"{start}_om")
        if not self.category.combined_cycle:
            return v.STANDARD_STARTUP_OM(**self._standard, START=start, RATING_MW=self._ratings)
        units = {name.upper(): self.profile[name] for name in ("small_turbines", "large_turbines", "steam_turbines")}
        return v.STANDARD_STARTUP_OM_OF_TRAIN(
            START=start, STANDARD_OM_FACTOR=in_force(STANDARD_FACTOR, self.day), **units
        )

    @property
    def _variable_om(self) -> Quantity:
        assert self.filing
        standard = self.filing["standard_om"]
        return v.STANDARD_VARIABLE_OM(**self._standard) if standard else self._filed("VOM", "variable_om")

    def _emissions(self, mmbtu: Any) -> Quantity:
        return v.EMISSION_COST(
            FUEL_MMBTU=mmbtu,
            EMISSION_RATE=[self._filed("EMISSION_RATE", f"{gas.lower()}_rate").at(gas) for gas in ("NOx", "SO2")],
            ALLOWANCE_PRICE=[self._filed("ALLOWANCE_PRICE", f"{gas.lower()}_price").at(gas) for gas in ("NOx", "SO2")],
        )

    def _within_reference(self, cost: Quantity, theirs: Quantity) -> Quantity:
        """Only the value is taken over, because the working holds another company's costs."""
        limit = given("REFERENCE_COST", theirs.value, "The reference Resource's approved cost")
        return v.PPA_APPROVED_COST(PPA_COST=cost, REFERENCE_COST=limit)

    def startup_cost(self, start: str) -> Quantity | None:
        """The verifiable Startup Cost or its RMR proxy, if there is one."""
        if self.contract:
            if not self.estimate:
                return None
            return v.VERIFIABLE_STARTUP_COST(
                STARTUP_FUEL=[self._agreed("STARTUP_FUEL", "startup_fuel_mmbtu")],
                FUEL_PRICE=self._fuel,
                FUEL_ADDER=self._agreed("FUEL_ADDER", "fuel_adder"),
                STARTUP_OM=given("STARTUP_OM", self.estimate["startup_om"], "The approved estimate"),
                EMISSION_COST=0,
            )
        if not self.filing or self.lapsed:
            return None
        stages = {
            "to breaker close": f"{start}_fuel_mmbtu",
            "to LSL": f"{start}_ramp_mmbtu",
            "to stop": "shutdown_mmbtu",
        }
        fuel = [self._filed("STARTUP_FUEL", field).at(stage) for stage, field in stages.items()]
        operating = self._startup_om(start)
        if self.filing["ppa"] and not self.reference:
            operating = v.PPA_APPROVED_COST(PPA_COST=operating, REFERENCE_COST=self._generic_startup)
        cost = v.VERIFIABLE_STARTUP_COST(
            STARTUP_FUEL=fuel,
            FUEL_PRICE=self._fuel,
            FUEL_ADDER=self._filed("FUEL_ADDER", "fuel_adder"),
            STARTUP_OM=operating,
            EMISSION_COST=self._emissions(sum(each.value for each in fuel)),
        )
        theirs = self.reference and self.reference.startup_cost(start)
        return self._within_reference(cost, theirs) if theirs else cost

    def minimum_energy_cost(self) -> Quantity | None:
        if self.contract:
            if not self.estimate:
                return None
            return v.VERIFIABLE_MINIMUM_ENERGY_COST(
                HEAT_RATE=self._contract_rate(self.profile["lsl_mw"]),
                FUEL_PRICE=self._fuel,
                FUEL_ADDER=self._agreed("FUEL_ADDER", "fuel_adder"),
                VOM=given("VOM", self.estimate["variable_om"], "The approved estimate"),
                EMISSION_COST=0,
            )
        if not self.filing or self.lapsed:
            return None
        seasonal = f"{season(self.day)}_heat_rate"
        rate = self._filed("HEAT_RATE", seasonal if self.filing[seasonal] else "heat_rate").at(season(self.day))
        cost = v.VERIFIABLE_MINIMUM_ENERGY_COST(
            HEAT_RATE=rate,
            FUEL_PRICE=self._fuel,
            FUEL_ADDER=self._filed("FUEL_ADDER", "fuel_adder"),
            VOM=self._variable_om,
            EMISSION_COST=self._emissions(rate.value),
        )
        theirs = self.reference and self.reference.minimum_energy_cost()
        return self._within_reference(cost, theirs) if theirs else cost

    def startup_cap(self, start: str, ratios: list[Any] | None = None) -> Quantity:
        """SUCAP. `ratios` are an aggregate's AGRRATIO in each hour of a block."""
        if not (cost := self.startup_cost(start)):
            if self.contract:
                raise Refused("An RMR unit has no startup cap until its cost estimates are approved.")
            return ruc.SUCAP(RCGSC=self._generic_startup, AGRRATIO=ratios or [1])
        ramps = self.filing and not self.contract and self.filing["ramp_mwh"]
        return ruc.SUCAP_VERIFIABLE(
            VERIFIABLE_STARTUP_COST=cost,
            AGRRATIO=ratios or [1],
            RAMP_MWH=self._filed("RAMP_MWH", "ramp_mwh") if ramps else 0,
            HEAT_RATE_PROXY=self._price("HEAT_RATE_PROXY") if ramps else 0,
            FUEL_PRICE=self._fuel if ramps else 0,
        )

    def minimum_energy_cap(self) -> Quantity:
        if cost := self.minimum_energy_cost():
            return ruc.MECAP_VERIFIABLE(VERIFIABLE_MINIMUM_ENERGY_COST=cost)
        if self.contract:
            rate = self._contract_rate(self.profile["lsl_mw"])
            return ruc.MECAP(RCGMEC=c.RCGMEC_OF_RMR(RMRHR=rate, FIP=self._price("FIP")))
        return ruc.MECAP(RCGMEC=c.generic_minimum_energy(self.category, self.day, self._offered))

    def startup_limit(self, start: str) -> Quantity:
        cost = self.startup_cost(start) or self.startup_cap(start)
        return c.SUO_LIMIT(SUCAP=cost, OFFER_MULTIPLE=in_force(c.OFFER_MULTIPLE, self.day))

    def minimum_energy_limit(self) -> Quantity:
        return c.MEO_LIMIT(MECAP=self.minimum_energy_cap(), OFFER_MULTIPLE=in_force(c.OFFER_MULTIPLE, self.day))

    def make_whole_cap(self) -> Quantity:
        if self.contract:
            raise Refused("An RMR unit is held to the Energy Offer Curve of its contract.")
        return c.make_whole_cap(self.category, self.day, self._above_lsl)

    def _incremental_rates(self) -> list[tuple[Fraction, Quantity]]:
        if self.contract:
            b, square, cube = (exact(self.contract[name]) for name in ("io_b", "io_c", "io_d"))
            low, high = exact(self.profile["lsl_mw"]), exact(self.profile["hsl_mw"])
            levels = sorted({low + (high - low) * step / 4 for step in range(5)})
            source = "The slope of the RMR agreement's input/output curve"
            return [(mw, given("IHR", b + 2 * square * mw + 3 * cube * mw**2, source)) for mw in levels]
        points = self.filing["curve"] if self.filing else []
        return [(exact(point["mw"]), given("IHR", exact(point["heat_rate"]), FILED)) for point in points]

    def _point_cost(self, rate: Quantity) -> Quantity:
        if self.contract:
            estimate = given(
                "VOM", self.estimate["variable_om"] if self.estimate else 0, "The approved estimate, if any"
            )
            own: dict[str, Any] = {
                "VOM": estimate,
                "FUEL_ADDER": self._agreed("FUEL_ADDER", "fuel_adder"),
                "QUICK_START_ADDER": 0,
            }
        else:
            adders = {name: self._filed(name, name.lower()) for name in ("FUEL_ADDER", "QUICK_START_ADDER")}
            own = {"VOM": self._variable_om, **adders}
            if self.lapsed:
                zeroed = ("VOM", "QUICK_START_ADDER")
                own |= {name: given(name, 0, "Zero until updated costs are approved") for name in zeroed}
        return c.MOC_COST(
            IHR=rate,
            FUEL_PRICE=fuel_price(self._above_lsl),
            CFMLT=c.CFMLT(CAPACITY_FACTOR=self._price("CAPACITY_FACTOR")),
            MOC_SCALES_FUEL=in_force(c.SCALES_FUEL, self.day),
            **own,
        )

    def mitigated_curve(self) -> list[tuple[Fraction, Quantity]]:
        """The cap at each output level. Without a verifiable curve it is flat from LSL to HSL."""
        none = given("MOC_COST", 0, "No verifiable curve is in force")
        costs = [(mw, self._point_cost(rate)) for mw, rate in self._incremental_rates()]
        costs = costs or [(mw, none) for mw in sorted({exact(self.profile[name]) for name in ("lsl_mw", "hsl_mw")})]
        if self.profile["contracted_capacity"] or (self.contract and self.contract["purpose"] == "capacity"):
            lowest = given("MOC_LOWEST", min(cost.value for _, cost in costs), "The lowest point of this curve")
            cap = self._price("SWCAP")
            return [(mw, c.MOC_CONTRACTED(SWCAP=cap, MOC_COST=cost, MOC_LOWEST=lowest)) for mw, cost in costs]
        generic = c.GIHR(
            COD=str(self.profile["commercial_operations_on"]),
            MOC_NEWER_RATE=in_force(c.NEWER_RATE, self.day),
            MOC_OLDER_RATE=in_force(c.OLDER_RATE, self.day),
        )
        newer = self.profile["commercial_operations_on"] > c.NEWER_AFTER
        storage = self._filed("STORAGE_CAP", "storage_cap") if self.filing and newer else 0
        least = {"GIHR": generic, "FIP": self._price("FIP"), "STORAGE_CAP": storage}
        points = dict(costs) | dict(self._crossings(costs, c.MOC(**least).value))
        return [(mw, c.MOC(**least, MOC_COST=points[mw])) for mw in sorted(points)]

    def _crossings(self, costs: list[tuple[Fraction, Quantity]], level: Fraction) -> list[tuple[Fraction, Quantity]]:
        """Where the cost passes `level` between two points. The cap bends there."""
        found = []
        for (low, one), (high, other) in pairwise(costs):
            if (one.value - level) * (other.value - level) < 0:
                way = (level - one.value) / (other.value - one.value)
                rate = (1 - way) * one.inputs["IHR"].value + way * other.inputs["IHR"].value
                found.append((low + way * (high - low), self._point_cost(given("IHR", rate, "Between two points"))))
        return found

    def for_offer(self, offer: Data) -> "ResourceCaps":
        return replace(self, mix=offer)

    def for_hour(self, row: Data) -> "ResourceCaps":
        """For a RUC hour. An offer whose row gives no fuel mix has the registered one, and no offer has none."""
        offered = row["minimum_energy_offer"] is not None
        return self if offered and not any(row[name] for name in SHARES) else self.for_offer(row)
