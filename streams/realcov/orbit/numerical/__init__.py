"""Numerical propagation in EME2000. `propagator.propagate` is the way in."""
