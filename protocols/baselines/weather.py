"""Hourly weather, which baselines may be adjusted by."""

from protocols.tables import HOUR, HOUR_KEY, Column, Table

WEATHER = Table("weather", "Weather", (*HOUR, Column("temperature_f", "number")), key=HOUR_KEY)
