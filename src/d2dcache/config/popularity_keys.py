"""The keys under `popularity`, which are also the flags of `d2dcache inspect`."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from d2dcache.fields import Number, Section, Whole

_Text = Annotated[str | None, BeforeValidator(lambda typed: None if typed is None else str(typed))]


def _texts(typed: Any) -> str | tuple[str, ...] | None:
    if isinstance(typed, dict):
        raise ValueError("give one value, or a list of them")
    if isinstance(typed, list | tuple):
        return tuple(map(str, typed)) or None
    return None if typed is None else str(typed)


_Texts = Annotated[str | tuple[str, ...] | None, BeforeValidator(_texts)]


class PopularitySettings(Section):
    """The descriptions are also the help of `d2dcache inspect`."""

    file: _Texts = Field(None, description="paths or globs")
    item_column: _Texts = Field(None, description="the item's column or columns, or whole_line")
    count_column: _Text = Field(None, description="the column of request counts, or none")
    holdout: Annotated[Number, Field(gt=0, lt=1)] | None = Field(
        None, description="the later share of the requests (0.3 for the last three tenths)"
    )
    time_column: _Texts = Field(None, description="the column or columns that order a holdout")
    score_file: _Texts = Field(None, description="paths or globs of later requests")
    skip_blanks: bool | None = Field(None, description="true to skip rows with a blank, or false")
    table: Annotated[Whole, Field(ge=1)] | None = Field(
        None, description="a table's number, from 1"
    )
    sheet: _Text = Field(None, description="a sheet's name or number")
