"""Set up whatever is missing and run the tests on all cores. Arguments go to pytest; `-n 0` uses one process."""

import os
import sys

from environment import ROOT, require

if __name__ == "__main__":
    require("bpy", "numpy", "pytest", "hypothesis", "xdist")
    # With a process on each core, numpy's own threads only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import pytest
    from build_data import ensure_built

    ensure_built()
    os.chdir(ROOT)
    status = pytest.main(["-n", "logical", "--dist", "loadgroup", *sys.argv[1:]])
    sys.stdout.flush()
    os._exit(status)  # Blender's module can hang while it shuts down
