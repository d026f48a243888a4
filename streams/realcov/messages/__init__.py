"""Every type that travels on a topic. `schemas/` is generated from them.

Nothing here imports NumPy, SciPy or numba, so a consumer can load a message type cheaply. The
numerical packages import these types, and never the other way round.
"""
