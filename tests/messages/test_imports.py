import subprocess
import sys

LOADED = """
import pkgutil, sys, realcov.messages
for module in pkgutil.iter_modules(realcov.messages.__path__, "realcov.messages."):
    __import__(module.name)
print(*sys.modules)
"""


def test_importing_every_message_type_loads_no_numerics():
    loaded = set(subprocess.check_output([sys.executable, "-c", LOADED], text=True).split())
    assert "realcov.messages.ephemeris_covariance" in loaded
    assert not loaded & {"numba", "numpy", "scipy"}
