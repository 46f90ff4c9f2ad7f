import re
from pathlib import Path

import pytest
import yaml
from snakemake.cli import parse_config
from snakemake.profiles import ProfileConfigFileParser

from d2dcache import InputError
from d2dcache.inputs.config.layers import Layer, merge_layers, read_flag, read_layer
from d2dcache.inputs.config.resolve import resolve_study, validate
from d2dcache.inputs.config.schema import Config
from d2dcache.model.parameters import NUMERIC_KEYS
from d2dcache.pipeline.plan import Plan
from d2dcache.pipeline.typed_config import layers_of
from d2dcache.study.points.costs import check_feasible
from d2dcache.study.variables import COORDINATES

ROOT = Path(__file__).parents[3]
CLEAN = """\
grid:
  xi: [0, 0.1, 0.2, 0.3]
  K: [20]
  policy: [mpc, dac]
  duplex: [hd]
simulation: {requests: 500000}
"""


@pytest.fixture
def load(tmp_path):
    def load(*texts):
        layers = [read_layer(ROOT / "config/config.yaml")]
        for text in texts:
            (tmp_path / "my.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
            layers.append(read_layer(tmp_path / "my.yaml"))
        study = resolve_study(layers)
        check_feasible(study)
        return study

    return load


def test_the_shipped_config_is_the_schemas_default(load):
    assert load().config == Config()
    assert Config().axes["xi"] == tuple(tenths / 10 for tenths in range(16))


def test_every_key_is_documented_and_every_axis_has_a_label():
    page = "".join((ROOT / f"docs/{name}.md").read_text() for name in ("config", "request-files"))
    for name, section in Config().as_plain_data().items():
        for key in section if section and isinstance(section, dict) else [name]:
            assert f"{key}`" in page
    assert set(NUMERIC_KEYS) <= COORDINATES.keys()


@pytest.mark.parametrize(
    "typed",
    [
        "\ufeff" + CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.encode("utf-16"),
        CLEAN.replace(" ", "\xa0"),
        ("# 設定、基地局\n" + CLEAN).encode("cp932"),
        ("# réglage\n" + CLEAN).encode("cp1252"),
        CLEAN + "model:\n  # nothing yet\n",
        CLEAN + "model: {bs_power_dbm: 30.0, self_interference_db: −80, library_size: 1e3}\n",
        *(CLEAN.replace("500000", number) for number in ("5e5", "5.0e5", "'500000'", "500_000")),
        CLEAN.replace("[mpc, dac]", "[DAC, Mpc, dac]").replace("[hd]", "Hd"),
        *(
            CLEAN.replace("[20]", k)
            for k in ("20", "020", "[20.0, 20]", "{start: 20, stop: 25, step: 10}")
        ),
        *(
            CLEAN.replace("[0, 0.1, 0.2, 0.3]", xi)
            for xi in (
                "{stop: 0.3}",
                "{start: 0.3, stop: 0, step: -0.1}",
                '[.3, "0.2", 1e-1, -0.0]',
            )
        ),
    ],
)
def test_spellings_of_one_study(load, typed):
    clean, study = load(CLEAN), load(typed)
    assert study == clean
    assert Plan(study).digest == Plan(clean).digest


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        (
            "model:\n  los_radius: 3",
            "line 2: model.los_radius: unknown key; did you mean los_radius_m",
        ),
        ("grid: {k: 3}", "did you mean K"),
        ("seed: 3", "put it under simulation"),
        ("grid: {K: 1}\ngrid: {xi: 1}", "line 2: grid: is given twice"),
        ("grid:\n\tK: 3", "line 2: 'K: 3' has a tab"),
        (
            "grid: {delta: [0,5]}",
            "grid.delta: 5 must be at most 1; give a fraction with a decimal point",
        ),
        ("grid: {xi: [0,5, 0,8]}", "grid.xi: this list seems to hold decimal commas"),
        ("grid: {K: [1,000]}", "grid.K: this list seems to hold decimal commas"),
        ("grid:\n  xi: 0,5", "write a decimal point"),
        ("grid: {xi: {stop: 1,5}}", "decimal comma"),
        ("model: {los_radius_m: 30,5}", "comma in a number"),
        ("grid: {delta: 75}", "0.75, not 75"),
        ("grid: {delta: 75%}", "as a fraction it is 0.75"),
        ("model: {carrier_ghz: 28 GHz}", "write only the number (28)"),
        (
            "model: {carrier_ghz: 28e9}",
            "carrier_ghz: 2.8e+10 must be at most 1,000; give a frequency in GHz",
        ),
        ("grid: {carrier_ghz: [28e9]}", "grid.carrier_ghz: 2.8e+10 must be at most"),
        ("model: {carrier_ghz: [28, 73]}", "move it under grid"),
        ("grid: {K: 1001}", "grid.K: 1001 exceeds the 1000 files"),
        ("grid: {library_size: [100, 1000]}", "grid.K: 200 exceeds the 100 files"),
        ("grid: {K: 2.5}", "not a whole number"),
        ("grid: {xi: .nan}", "grid.xi: '.nan' is not a finite number"),
        ("grid: {xi: NaN}", "not a finite number"),
        ("grid: {K: []}", "grid.K: is empty"),
        ("grid: {los_radius_m: }", "grid.los_radius_m: is empty"),
        ("grid: {xi: {step: 0}}", "step is 0"),
        ("grid: {xi: {start: 2}}", "swap start and stop"),
        ("grid: {policy: dacc}", "did you mean dac"),
        ("grid: {<<: 3}", "line 1: << takes the alias of a mapping"),
        ("placements: {a: {function: f, remember: maybe}}", "give true or false"),
        ("placements: {a: {table: t.csv, remember: true}}", "remember are for a function"),
        ("grid: 3", "grid: is a section"),
        ("model: {nlos_exponent: 2}", "nlos_exponent: 2 must be above 2"),
        ("model: {mpc_uses_full_band: maybe}", "give true or false"),
        ("grid: {bs_side_gain_db: [0, 20]}", "bs_side_gain_db is above bs_main_gain_db"),
        ("name: a/b", "leave out slashes"),
        ("name: ..", "not starting with a dot"),
        ("name: points", "not 'points'"),
        ("percentiles: 100", "percentiles: 100 must be at most"),
        ("grid: {policy: hybrid}\nhybrid: {common_files: 60}", "60 exceeds K = 50"),
        ("hybrid: {common_files: fast}", "give offloading, delay or a number"),
        ("popularity: {file: nowhere.csv}", "popularity.file: no file 'nowhere.csv'"),
        ("popularity: {holdout: 0.3}", "popularity.file: is missing"),
        ("popularity: {file: a, holdout: 30}", "popularity.holdout: 30 must be below 1"),
        ("popularity: {file: a}\nmodel: {zipf_plateau: 3}", "has no effect with popularity.file"),
        ("popularity: counts.csv", "such as {file: ...}"),
        ("grid: {xi: {step: 1e-12}}", "use a larger step"),
        ("grid: {xi: {step: 0.001}}", "54,036 cells exceed the limit"),
        ("simulation: {requests: 100000000001}", "100,000,000,001 must be at most 100,000,000,000"),
        ("model: {propagation: umi, carrier_ghz: 100.00001}", "is 100.00001, but umi holds"),
        (
            "model: {d2d_band_fraction: 20}",
            "20 must be below 1; give a fraction (0.2 for 20%), or best",
        ),
        ("grid: {d2d_band_fraction: [0.2, best]}", "put best under model, or in a variant"),
        ("model: {library_size: 1e12}", "must be at most 10,000,000"),
        ("model: {ue_density_per_km2: 5e6}", "UEs a cell"),
        ("model: {ue_density_per_km2: 1e6, d2d_max_distance_m: 500}", "radios on"),
        (
            "model: {propagation: umi, los_radius_m: 50}",
            "los_radius_m: has no effect under propagation: umi",
        ),
        (
            "model: {propagation: uma}\ngrid: {los_exponent: [2, 3]}",
            "grid.los_exponent: has no effect",
        ),
        (
            "model: {propagation: uma, ue_height_m: 14}",
            "ue_height_m is 14, but uma holds from 1.5 to 13",
        ),
        ("model: {propagation: umi}\ngrid: {carrier_ghz: [28, 140]}", "holds from 0.5 to 100"),
        ("model: {propagation: rma}", "give one of paper, umi, uma, indoor"),
        ("model: {los_nakagami_m: 1.5}", "not a whole number"),
        ("model: {group_size: 17}", "group_size: 17 must be at most 16"),
        ("model: {nlos_shadowing_db: -1}", "nlos_shadowing_db: -1 must be at least 0"),
        ("grid: {max_efficiency_bit_per_s_hz: [4, none]}", "compare with none under variants"),
        ("grid: {fading: [per_file, averaged]}", "compare its values as variants"),
        ("variants: [a, b]", "give each a name and its model keys"),
        ("variants: {a: umi}", "variants.a: is a section"),
        ("variants: {=1+1: {}}", "the first none of = + - @"),
        ("variants: {a: {K: 5}}", "variants.a.K: a variant takes only keys of model"),
        (
            "variants:\n  a:\n    group_size: 1",
            "line 3: variants.a.group_size: 1 must be at least 2",
        ),
        (
            "variants: {a: {propagation: umi, los_radius_m: 9}}",
            "variants.a.los_radius_m: has no effect",
        ),
        ("variants: {a: {propagation: umi, carrier_ghz: 300}}", "variants.a: carrier_ghz is 300"),
        ("variants: {a: {library_size: 99}}", "200 exceeds the 99 files"),
        ("variants: {a: {group_size: 3}}\ngrid: {group_size: [2, 4]}", "is swept under grid"),
        ("variants: {a: {group_size: 3}}\nmodel: {group_size: 4}", "every variant sets its own"),
        ("", "expected lines of"),
        ("just words", "expected lines of 'key: value'"),
        ("grid: {K: [1, 2}", "line 1:"),
    ],
)
def test_mistakes_get_one_line_with_the_key_and_the_fix(load, typed, message):
    with pytest.raises(InputError, match=re.escape(message)) as error:
        load(typed)
    assert "\n" not in str(error.value)


def test_a_later_value_replaces_an_earlier_sweep(load):
    sweep = "grid: {los_radius_m: [100, 30]}"
    assert load(sweep).config.model_axes == {"los_radius_m": (30, 100)}
    assert load(sweep, "model: {los_radius_m: 50}") == load("model: {los_radius_m: 50}")


def test_a_variant_is_laid_over_the_model(load):
    study = load(
        "model: {los_radius_m: 50, max_efficiency_bit_per_s_hz: 4}\n"
        "variants:\n  z:\n  1: {propagation: UMi, max_efficiency_bit_per_s_hz: none}"
    )
    assert study.config.axes["variant"] == ("z", "1")
    assert [(m.propagation, m.max_efficiency_bit_per_s_hz) for m in study.models()] == [
        ("paper", 4),
        ("umi", None),
    ]
    assert resolve_study([Layer(study.config.as_plain_data())]) == study


def test_a_resolved_config_resolves_to_itself(load):
    study = load("grid: {library_size: [500, 1e4], policy: hybrid}\nhybrid: {common_files: '7'}")
    assert resolve_study([Layer(study.config.as_plain_data())]) == study


def test_flags_are_read_as_typed():
    flags = ["name=1.10", "grid={K: [20]}", "popularity={item_column: null}"]
    config = resolve_study(map(read_flag, flags)).config
    assert (config.name, config.axes["K"]) == ("1.10", (20,))
    with pytest.raises(InputError, match=r"--config: grid\.xi: .* decimal commas"):
        resolve_study([read_flag("grid={xi: [0,5, 0,8]}")])
    assert resolve_study([read_flag("grid.xi.stop=0.2")]).config.axes["xi"] == (0, 0.1, 0.2)


@pytest.mark.parametrize("name", ["été", "Größe 5°", "São João", "à l’œil", "ÉTUDE"])
def test_a_western_name_is_read_from_its_code_page(load, name):
    assert load(f"name: {name}".encode("cp1252")).config.name == name
    assert not load(f"# {name}\nname: plain".encode("cp1252")).how_read


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("опыт", "cp1251"),
        ("run-тест-2", "koi8-r"),
        ("実験", "cp932"),
        ("test实验", "gbk"),
        ("實驗", "big5"),
        ("실험", "cp949"),
        ("δοκιμή", "cp1253"),
    ],
)
def test_a_name_in_another_code_page_does_not_pass_silently(load, name, code_page):
    (note,) = load(f"name: {name}".encode(code_page)).how_read
    assert re.search(r"my\.yaml is not UTF-8.* 'name: .* save the file as UTF-8", note)
    assert load(f"name: {name}").config.name == name
    assert not load(f"name: {name}").how_read


OPTIONS = """
placements:
  a:
    function: mine.py:f
    options: {fill: no, deep: [{lr: 1e-3, up: Yes}], cap: null, axis: y, word: "no", n: 3, x: 0.5}
  b:
    function: mine.py:f
    options: {by: {20: 5, 0.5: 1, "7": 2, up: 3}}
"""


@pytest.mark.parametrize("way", ["run", "configfile", "profile"])
def test_options_mean_the_same_however_they_arrive(way, tmp_path):
    (path := tmp_path / "my.yaml").write_text(OPTIONS)
    if way == "run":
        layers = [read_layer(path)]
    elif way == "configfile":
        layers = layers_of(yaml.safe_load(OPTIONS), [path], [])
    else:
        path.write_text("config:\n  popularity: null" + OPTIONS.replace("\n", "\n  "))
        with path.open() as profile:
            flags = ProfileConfigFileParser().parse(profile)["config"]
        layers = layers_of(parse_config(flags), [], flags)
    options, keyed = (keys.options for keys in validate(merge_layers(layers)).placements.values())
    assert keyed == {"by": {20: 5, 0.5: 1, "7": 2, "up": 3}}
    meant = {"fill": False, "deep": [{"lr": 0.001, "up": True}], "cap": None, "axis": "y"}
    assert repr(options) == repr(meant | {"word": "no", "n": 3, "x": 0.5})


def test_an_infinite_option_is_a_number_and_is_recorded_as_one(tmp_path):
    text = 'placements: {a: {function: "mine.py:f", options: {low: -.inf, high: .Inf}}}'
    (path := tmp_path / "my.yaml").write_text(text)
    meant = yaml.safe_load(text)["placements"]["a"]["options"]
    for layers in [read_layer(path)], layers_of(yaml.safe_load(text), [path], []):
        config = validate(merge_layers(layers))
        assert config.placements["a"].options == meant
        assert config.as_plain_data()["placements"]["a"]["options"] == meant


def test_names_keep_their_spelling_under_snakemake(tmp_path):
    text = """
    placements: {no: {function: "mine.py:f", options: {on: 1, by: {off: 0, 020: 5}}}}
    variants: {1.50: {group_size: 3}, 2024-01-31: {group_size: 4}}
    """
    (path := tmp_path / "my.yaml").write_text(text)
    config = validate(merge_layers(layers_of(yaml.safe_load(text), [path], [])))
    assert list(config.placements) == ["no"]
    assert config.placements["no"].options == {"on": 1, "by": {"off": 0, 20: 5}}
    assert list(config.variants) == ["1.50", "2024-01-31"]


def test_merge_keys_work_as_in_yaml(tmp_path):
    text = """
    a: &a {x: a, y: a, deep: {p: a}}
    b: &b {<<: *a, x: b, z: b}
    c: {deep: {q: c}, <<: [*b, {y: c, w: c}], "<<x": c}
    """
    (tmp_path / "my.yaml").write_text(text)
    assert merge_layers([read_layer(tmp_path / "my.yaml")]).values == yaml.safe_load(text)
