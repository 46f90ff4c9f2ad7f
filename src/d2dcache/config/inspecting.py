"""The command `d2dcache inspect`."""

import argparse
from typing import Any

from d2dcache.config.layers import Layer
from d2dcache.config.popularity_keys import PopularitySettings
from d2dcache.config.resolve import read_popularity, validate
from d2dcache.text import escape_unencodable_output


def inspect(**flags: list[str] | str | None) -> None:
    escape_unencodable_output()
    typed = Layer({"popularity": {key: value for key, value in flags.items() if value}})
    reading, _ = read_popularity(validate(typed).popularity, typed)
    print("\n".join(reading.description))


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """The keys under `popularity`, spelt with a hyphen or an underscore."""

    def listed(text: str) -> list[str]:
        """A list may also be written as in a config: [1, 2]."""
        return (
            [part.strip() for part in text[1:-1].split(",")]
            if text[:1] + text[-1:] == "[]"
            else [text]
        )

    parser.add_argument("file", nargs="+", metavar="FILE", help="paths or globs, oldest first")
    shapes: dict[str, dict[str, Any]] = {"skip_blanks": {"nargs": "?", "const": "true"}}
    for key in ("item_column", "time_column", "score_file"):
        shapes[key] = {"action": "extend", "type": listed}
    for key, field in list(PopularitySettings.model_fields.items())[1:]:
        spellings = dict.fromkeys([f"--{key.replace('_', '-')}", f"--{key}"])
        parser.add_argument(*spellings, help=field.description, **shapes.get(key, {}))
