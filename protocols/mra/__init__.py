"""An MRA in service: its terms, measurement (3.14.4.6) and amounts (6.6.6.7-11)."""
