"""Each job that draws pays for the imports anew."""

import subprocess
import sys


def test_seaborn_is_imported_only_for_a_colour_map():
    code = "import sys, d2dcache.outputs.render; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "matplotlib" in loaded
    assert "seaborn" not in loaded
