"""Capital refunds (3.14.1.19) and other lump sums (6.6.6.6)."""
