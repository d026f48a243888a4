"""Space-weather products, as bulletins."""
