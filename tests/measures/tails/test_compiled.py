import os
import subprocess
import sys

import pytest

FITS = """
import numpy as np
from measures.tails import fit_gpd, fit_sged

random = np.random.default_rng(0)
for x in (0.1 * random.standard_t(df, n) for df in (2, 4, 30) for n in (48, 131, 629) * 10):
    print(fit_sged(x), fit_gpd(x))
"""


@pytest.mark.slow
def test_fresh_and_cached_kernels_give_the_same_bits(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    fresh = subprocess.check_output([sys.executable, "-c", FITS], env=environment)
    assert list(tmp_path.rglob("*.nbc"))
    assert subprocess.check_output([sys.executable, "-c", FITS], env=environment) == fresh
