"""The `d2dcache` command."""

import argparse
import shutil
import signal
import sys
from pathlib import Path

import d2dcache
from d2dcache.errors import InputError
from d2dcache.support.text import escape_unencodable_output

_PACKAGE = Path(__file__).parent
_BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]
"""The Snakefile, rules, profiles and configs: inside a wheel, or at the root of a checkout."""

WORKFLOW_FOLDER = _BUNDLED / "workflow"


def _init(folder: Path) -> None:
    sources = [_BUNDLED / "Snakefile"]
    sources += sorted(p for name in ("config", "profiles") for p in (_BUNDLED / name).rglob("*.*"))
    sources = [path for path in sources if "__pycache__" not in path.parts]
    targets = [folder / source.relative_to(_BUNDLED) for source in sources]
    for target in targets:
        if target.exists():
            raise InputError(f"{target} exists and is left as it is; choose a new folder")
    for source, target in zip(sources, targets, strict=True):
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    print(f"Made {folder}. There, edit config/config.yaml and type: d2dcache run")


def _run(arguments: list[str]) -> None:
    from d2dcache.pipeline.jobs import collecting_rarely

    with collecting_rarely():
        from d2dcache.pipeline.command_line import snakemake_arguments
        from d2dcache.pipeline.snakemake_internals import relying_on_snakemake

        words = snakemake_arguments(arguments, _BUNDLED / "Snakefile")
        with relying_on_snakemake():
            from d2dcache.pipeline.quiet_snakemake import run_snakemake  # slow to import

        succeeded = run_snakemake(words)
    sys.exit(0 if succeeded else 1)


def _plot(archive: Path, output: Path | None) -> None:
    from d2dcache.outputs.catalogue import figures_of, tables_of
    from d2dcache.outputs.render import render_figures
    from d2dcache.outputs.tables import write_table
    from d2dcache.study.dataset.archive import config_of, open_study, study_of
    from d2dcache.study.dataset.parts import lost_inputs, refuse_if_any, refusing_parts

    cube = open_study(archive)
    figures, tables = (output or archive.parent / name for name in ("figures", "tables"))
    refuse_if_any(lost_inputs(cube, config_of(cube)), archive)
    with refusing_parts(cube, config_of(cube), archive):
        study = study_of(cube)
        names, table_names = figures_of(study), tables_of(study.config.plots)
        render_figures(cube, names, figures)
        for name in table_names:
            write_table(cube, tables / name)
    print(f"Drew {len(names)} figures in {figures}")
    if table_names:
        print(f"Wrote {len(table_names)} tables in {tables}")


def _config(archive: Path) -> None:
    import yaml

    from d2dcache.inputs.config.placement_keys import PlacementSettings
    from d2dcache.study.dataset.archive import config_of, open_study
    from d2dcache.study.dataset.parts import lost_shares, lost_tables
    from d2dcache.support.text import printable

    cube = open_study(archive)
    typed = config_of(cube)
    config, shares, tables = (
        typed.as_plain_data(),
        lost_shares(cube, typed),
        lost_tables(cube, typed),
    )
    for lost in (shares + tables)[:1]:
        print(f"Note: {archive} has lost {lost}, so your own files are needed.", file=sys.stderr)
    needed = [keys.class_ for keys in typed.learners.values() if not keys.built_in]
    if needed := [*typed.popularity.named_files * bool(typed.replay), *needed]:
        note = f"{archive} holds no requests and no code, so a rerun needs {', '.join(needed)}"
        print(printable(f"Note: {note}."), file=sys.stderr)
    if typed.popularity.file and not (shares or typed.replay):  # the request file may be gone
        config["popularity"] = dict.fromkeys(config["popularity"]) | {
            "file": str(archive.resolve())
        }
    from_archive = dict.fromkeys(PlacementSettings.model_fields) | {"table": str(archive.resolve())}
    for name in () if tables else typed.tabled:
        sweep = config["placements"][name]["sweep"]
        config["placements"][name] = from_archive | {"sweep": sweep or None}
    for key, value in config.items():
        # Lists on one line, and every mapping as a block.
        flow = None if key == "grid" or isinstance(value, list) else False
        print(yaml.safe_dump({key: value}, sort_keys=False, default_flow_style=flow), end="")


def _prune(dry_run: bool) -> None:
    from d2dcache.pipeline.plan import STORE
    from d2dcache.pipeline.prune import unneeded_files

    files = unneeded_files(Path("results"))
    size_mb = sum(path.stat().st_size for path in files) / 1e6
    for path in () if dry_run else files:
        path.unlink()
    points = sum(path.parent.name == STORE and path.suffix != ".partial" for path in files)
    print(f"{'Would delete' if dry_run else 'Deleted'} {points} points ({size_mb:.1f} MB).")


def _parser() -> argparse.ArgumentParser:
    from d2dcache.inputs.config.inspecting import add_reading_flags, inspect

    parser = argparse.ArgumentParser(
        prog="d2dcache", description="Device caching in mmWave networks."
    )
    parser.add_argument("--version", action="version", version=d2dcache.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: object, text: str, **options: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=text, description=text, **options)  # type: ignore[arg-type]
        subparser.set_defaults(action=action)
        return subparser

    command("init", _init, "make a study folder").add_argument("folder", type=Path)
    command(
        "run",
        _run,
        "run a study; CONFIG holds what differs from config/config.yaml or the defaults",
        usage="d2dcache run [CONFIG...] [--verbose] [Snakemake's targets and flags]",
    )
    plot = command("plot", _plot, "redraw the figures of a study.nc, and the tables of its plots")
    plot.add_argument("archive", type=Path, metavar="study.nc")
    plot.add_argument("-o", "--output", type=Path, help="default: figures/ and tables/ beside it")
    config = command("config", _config, "print a config that reproduces a study.nc")
    config.add_argument("archive", type=Path, metavar="study.nc")
    add_reading_flags(command("inspect", inspect, "say how a request file is read"))
    prune = command("prune", _prune, "delete the points that no study under results/ needs")
    prune.add_argument("-n", "--dry-run", action="store_true", help="only count them")
    return parser


def main() -> None:
    escape_unencodable_output()
    words = sys.argv[1:]
    try:
        if words[:1] == ["run"] and words[1:2] not in (["-h"], ["--help"]):
            _run(words[1:])  # argparse would take Snakemake's flags for its own
        options = vars(_parser().parse_args(words))
        options.pop("action")(**options)
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
