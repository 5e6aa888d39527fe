"""prices, load and weather"""

from mustrun.demo import data
from mustrun.demo.cast import Demo
from protocols.baselines.weather import WEATHER
from protocols.calendar import Hour, days, hours
from protocols.settlement import case

ORDER = 10
FIRST_MONTH = -7
LOAD_MW = {"QALDER": 9_000, "QBIRCH": 14_000, "QCEDAR": 26_000}


def build(demo: Demo) -> None:
    first, last = demo.month(FIRST_MONTH), demo.ago(1)
    demand = {hour: data.demand(hour) for hour in hours(first, last)}

    def price(hour: Hour, interval: int) -> data.Row:
        return {"settlement_point": data.HUB, "price": data.figure(31 * demand[hour] ** 3 + interval - 2)}

    data.upload(demo, case.PRICES, "real-time-prices.csv", data.quarterly(demand, price))
    fuel = [
        {
            "date": day,
            "fip": data.figure(3.1 + 0.3 * data.wobble("gas", day)),
            "fop": data.figure(17.4),
            "cfip": data.figure(2.6),
        }
        for day in days(demo.month(FIRST_MONTH - 1), last)
    ]
    data.upload(demo, case.FUEL_PRICES, "fuel-index-prices.csv", fuel)
    load = [
        hour._asdict() | {"qse": qse, "mwh": data.figure(mw * demand[hour] + mw % 7 * hour.hour_ending, 3)}
        for qse, mw in LOAD_MW.items()
        for hour in demand
    ]
    data.upload(demo, case.LOAD, "load-by-qse.csv", load)
    weather = data.hourly(first, last, lambda hour: {"temperature_f": data.figure(data.temperature(hour), 1)})
    data.upload(demo, WEATHER, "weather.csv", weather)
