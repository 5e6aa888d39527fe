"""Times the award optimizer on 200 offers against two years of hours: python -m benchmarks.award [SEED ...]"""

import random
import sys
import time
from datetime import date
from fractions import Fraction

from protocols.calendar import month_end, months
from protocols.mra.contracted_hours import parse_days, parse_hours_ending
from protocols.procurement.award import least_cost
from protocols.procurement.relief import Block, Candidate

OFFERS = 200
TERM = months(date(2027, 1, 1), date(2028, 12, 31))
CONSTRAINTS = ("North", "South", "Import")
HOURS = [parse_hours_ending(text) for text in ("1-24", "1-24", "7-22", "13-21", "7-10,15-20", "1-8,21-24")]
DAYS = [parse_days(text) for text in ("Mon-Sun", "Mon-Sun", "Mon-Sat", "Mon-Fri")]


def problem(seed: int) -> tuple[list[Block], list[Candidate], list[set[str]]]:
    """Three constraints that need relief in every hour, more at the peak. A tenth of the offers are conditional."""
    draw = random.Random(seed)
    needs = [
        Block(constraint, month, month_end(month), hours, DAYS[0], Fraction(draw.randint(low, high)))
        for constraint in CONSTRAINTS
        for month in TERM
        for hours, low, high in ((HOURS[0], 20, 50), (HOURS[3], 60, 120))
    ]
    offers = []
    for number in range(OFFERS):
        first, last = (0, 24) if draw.random() < 0.6 else sorted(draw.sample(range(25), 2))
        hours, days, mw = draw.choice(HOURS), draw.choice(DAYS), draw.randint(5, 60)
        shifts = {constraint: Fraction(draw.randint(-30, 400), 1000) for constraint in CONSTRAINTS}
        sizes = {month: mw * Fraction(draw.randint(85, 100), 100) for month in TERM[first:last]}
        relief = [
            Block(constraint, month, month_end(month), hours, days, shift * size)
            for constraint, shift in shifts.items()
            for month, size in sizes.items()
        ]
        cents = int(sum(sizes.values()) * len(hours) * len(days) * Fraction(435, 100) * draw.randint(600, 2000))
        offers.append(Candidate(str(number), cents, relief, str(number + 1) if number % 10 == 0 else ""))
    return needs, offers, [set(map(str, draw.sample(range(OFFERS), 2))) for _ in range(30)]


def main(seeds: list[int]) -> None:
    for seed in seeds:
        given, seconds = problem(seed), []
        for runners_up in (0, 3):
            started = time.process_time()
            outcome = least_cost(*given, runners_up)
            seconds.append(time.process_time() - started)
        print(
            f"seed {seed}: {len(outcome.best.keys)} of {OFFERS} offers for ${outcome.best.cents // 100:,} in "
            f"{seconds[0]:.1f} s of CPU, {seconds[1]:.1f} s with three runners-up"
        )


if __name__ == "__main__":
    main([int(each) for each in sys.argv[1:]] or [1, 2, 3, 4, 5])
