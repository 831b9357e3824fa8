"""Set up whatever is missing and run the tests. Arguments go to pytest."""

import os
import sys

from environment import ROOT, require

if __name__ == "__main__":
    require("bpy", "numpy", "pytest", "hypothesis")
    import pytest
    from build_data import ensure_built

    ensure_built()
    os.chdir(ROOT)
    status = pytest.main(sys.argv[1:])
    sys.stdout.flush()
    os._exit(status)  # Blender's module can hang while it shuts down
