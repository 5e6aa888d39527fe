"""An RMR unit: the need for it and its costs (3.14.1), and its amounts (6.6.6.1-4)."""
