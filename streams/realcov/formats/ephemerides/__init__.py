"""The readers of ephemerides. Each parses its format into tables, which `assembly` makes whole."""
