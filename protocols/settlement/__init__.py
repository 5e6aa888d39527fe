"""The settlement of a case: its tables, their validation, the charges to load, and what-ifs."""
