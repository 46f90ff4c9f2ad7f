"""Parts of a study open, or are refused in a line."""

import shutil
import subprocess
from contextlib import suppress

import pytest
import xarray as xr
from matplotlib import pyplot

import d2dcache
from d2dcache import InputError, cli, open_study
from d2dcache.study.dataset.archive import FORMAT_VERSION, along_models
from scenarios import DATA

FORMATS = range(1, FORMAT_VERSION + 1)
CUTS = {
    "one variable": lambda cube: cube[["delay_percentile"]],
    "one engine": lambda cube: cube.sel(engine="refined"),
    "no labels": lambda cube: cube.drop_vars("K"),
    "no values": lambda cube: cube.isel(K=[]),
    "no curves": lambda cube: cube.drop_dims("delay"),
}


def whole(version):
    return DATA / f"study_format_{version}.nc"


def saved(cube, folder):
    (folder / "results/points").mkdir(parents=True, exist_ok=True)
    (folder / "results/a").mkdir(exist_ok=True)
    cube.drop_encoding().to_netcdf(path := folder / "results/a/study.nc")
    return path


def use_everywhere(path):
    """Each use works or is refused. Opening always works, and changes nothing that is stored."""
    stored = xr.load_dataset(path)
    assert all(open_study(path).variables[n].equals(v) for n, v in stored.variables.items())
    uses = [lambda: cli._config(path), lambda: cli._prune(dry_run=True)]
    uses += [lambda s=s: d2dcache.plot(s, "policy", "mean_delay") for s in (path, stored)]
    for use in uses:
        with suppress(InputError):
            use()
    pyplot.close("all")


@pytest.mark.parametrize("version", [1, FORMAT_VERSION])
@pytest.mark.parametrize("cut", CUTS)
def test_a_part_by_xarray(tmp_path, monkeypatch, version, cut):
    monkeypatch.chdir(tmp_path)
    use_everywhere(saved(CUTS[cut](xr.load_dataset(whole(version))), tmp_path))


@pytest.mark.octave
@pytest.mark.parametrize("version", FORMATS)
@pytest.mark.parametrize(
    "flags", ["-v delay_percentile", "-C -v delay_cdf", "-x -v delay_cdf", "-d policy,0 -d delay,9"]
)
def test_a_part_by_nco(tmp_path, monkeypatch, version, flags):
    monkeypatch.chdir(tmp_path)
    path = saved(xr.Dataset(), tmp_path)
    subprocess.run(["ncks", "-O", *flags.split(), whole(version), path], check=True)
    use_everywhere(path)
    with suppress(InputError):
        cli._plot(path, None)


@pytest.mark.parametrize(
    ("version", "choice"),
    [(1, {"engine": "simulation"}), (2, {"variant": 1}), (2, {"variant": [1, 0]})],
)
def test_a_part_of_an_older_format_gets_the_later_variables_of_its_cells(tmp_path, version, choice):
    select = xr.Dataset.sel if "engine" in choice else xr.Dataset.isel
    part = open_study(saved(select(xr.load_dataset(whole(version)), choice), tmp_path))
    assert part.equals(select(open_study(whole(version)), choice))


@pytest.mark.parametrize(
    "kept", [slice(300), slice(450, None), slice(None, None, 2), slice(None, None, -1)]
)
def test_no_mean_is_read_from_a_cut_curve(tmp_path, kept):
    part = xr.load_dataset(whole(3)).isel(delay=kept)
    assert "mean_delay" not in open_study(saved(part, tmp_path))


def test_a_curve_that_lost_only_its_flat_ends_gives_the_same_mean(tmp_path):
    part = open_study(saved(xr.load_dataset(whole(1)).sel(delay=slice(0.012, 5000)), tmp_path))
    assert part.mean_delay.values == pytest.approx(open_study(whole(1)).mean_delay.values, rel=1e-4)


def test_numbers_of_the_networks_follow_the_parts_own_axes():
    part = open_study(whole(2)).isel(variant=[1])
    assert along_models(part, lambda model: model.group_size).values.tolist() == [3]


def test_a_part_that_suffices_is_drawn(tmp_path):
    part = open_study(whole(1))[["delay_percentile"]].sel(engine="paper")
    for study in (part, saved(part, tmp_path)):
        (line,) = d2dcache.plot(study, "K", "p90").lines
        assert line.get_ydata() == part.delay_percentile.sel(percentile=90).item()
        with pytest.raises(InputError, match="is a part of a study, and has lost"):
            d2dcache.plot(study, "K", "offloading_factor")
    pyplot.close("all")


@pytest.mark.parametrize(
    ("version", "cut", "lost"),
    [
        (2, {"rank": [0, 1]}, "some of popularity_share"),
        (3, {"held_rank": [1, 2]}, "some of placement_table"),
        (4, {"ladder.step": [1, 0]}, "values of ladder.step"),
    ],
)
def test_cut_inputs_are_never_taken_for_the_studys(
    tmp_path, monkeypatch, capsys, version, cut, lost
):
    monkeypatch.chdir(tmp_path)
    path = saved(xr.load_dataset(whole(version)).isel(cut), tmp_path)
    for command in (lambda _: cli._prune(False), lambda p: cli._plot(p, None)):
        with pytest.raises(InputError, match=f"study.nc: is a part .* has lost {lost}; give"):
            command(path)
    cli._config(path)
    printed = capsys.readouterr()
    assert f"has lost {lost}" in printed.err
    assert str(path) not in printed.out
    shutil.copyfile(whole(version), path)
    cli._config(path)
    assert str(path) in capsys.readouterr().out
    cli._prune(False)
