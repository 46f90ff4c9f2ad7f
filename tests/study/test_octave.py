"""study.nc as Octave reads it."""

import re
import subprocess

import numpy as np
import pytest
import xarray as xr

from studies import ROOT, Folder, edited

pytestmark = pytest.mark.octave


def test_the_lines_of_the_manual_read_the_curve_and_ncinfo_reads_every_attribute(tmp_path):
    grid = {"xi": [0.2, 0.3], "K": [50, 100, 200], "delta": [0.5, 1]}
    folder = Folder(tmp_path)
    folder.snakemake(edited({"name": "paper", "engines": ["paper", "refined"], "grid": grid}))
    lines = re.search(
        r"```matlab\n(.*?)```", (ROOT / "docs/reference/other-tools.md").read_text(), re.S
    )[1]
    (tmp_path / "manual.m").write_text(f"""{lines}
    read = [delay_s, share_served];
    save -ascii -double curve.txt read
    whole = ncinfo(file);
    disp(ncreadatt(file, 'xi', 'long_name'))
    disp(whole.Attributes(strcmp({{whole.Attributes.Name}}, 'summary')).Value)
    """)
    done = subprocess.run(["octave-cli", "manual.m"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    cube = xr.load_dataset(folder.archive("paper"))
    curve = cube.delay_cdf.sel(engine="refined", xi=0.3, K=100, delta=1, policy="dac", duplex="hd")
    assert np.array_equal(np.loadtxt(tmp_path / "curve.txt").T, [curve.delay, curve])
    assert cube.summary in done.stdout and "Zipf exponent ξ" in done.stdout
    assert f"% {', '.join(reversed(cube.delay_cdf.dims))}\n" in lines
