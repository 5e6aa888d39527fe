"""Choosing among MRA offers and the RMR unit (3.14.4.1)."""
