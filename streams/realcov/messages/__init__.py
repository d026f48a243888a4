"""The typed messages on each topic. `schemas/` is generated from them."""
