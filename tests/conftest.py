import os

from hypothesis import HealthCheck, settings

# Test processes run side by side, and threads that wait by spinning would starve each other.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("FEA_DEBUG", None)

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=15, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
