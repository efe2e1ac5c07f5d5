import os
import subprocess
import sys

PROGRAM = """
import numpy as np
from fea.assembly.kernels import field_gradient
integers = np.zeros((1, 1), int)
field_gradient(np.zeros((1, 1, 3, 1)), np.zeros((3, 3), int), integers, np.zeros((1, 3)), np.zeros((1, 1, 9)))
print(sum(field_gradient.stats.cache_hits.values()))
"""


def test_a_kernel_compiles_once(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    hits = [
        subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True).strip() for _ in range(2)
    ]
    assert hits == ["0", "1"]
