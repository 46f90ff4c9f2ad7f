"""The keys under `popularity`, which are also the flags of `d2dcache inspect`."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from d2dcache.support.fields import Number, Section, Whole

_Text = Annotated[str | None, BeforeValidator(lambda typed: None if typed is None else str(typed))]


def _texts(typed: Any) -> str | tuple[str, ...] | None:
    if isinstance(typed, dict):
        raise ValueError("give one value, or a list of them")
    if isinstance(typed, list | tuple):
        return tuple(map(str, typed)) or None
    return None if typed is None else str(typed)


_Texts = Annotated[str | tuple[str, ...] | None, BeforeValidator(_texts)]


def _conditions(typed: Any) -> dict[str, tuple[str, ...]] | None:
    """A column without a value is dropped, so that a later config can lift a condition."""
    if typed is None:
        return None
    if not isinstance(typed, dict):
        raise ValueError("give columns and their values, as in {method: GET, status: [200, 304]}")
    conditions = {}
    for column, given in typed.items():
        values = given if isinstance(given, list | tuple | set) else [given]
        if not values or any(isinstance(value, dict | list) for value in values):
            raise ValueError(f"give {column!r} one value, or a list of them")
        if given is not None:
            conditions[str(column)] = tuple(sorted(map(_as_cell, values)))
    return conditions or None


def _as_cell(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value).strip()


class PopularitySettings(Section):
    """The descriptions are also the help of `d2dcache inspect`."""

    file: _Texts = Field(None, description="paths or globs")
    item_column: _Texts = Field(None, description="the item's column or columns, or whole_line")
    count_column: _Text = Field(None, description="the column of counts or shares, or none")
    holdout: Annotated[Number, Field(gt=0, lt=1)] | None = Field(
        None, description="the later share of the requests (0.3 for the last three tenths)"
    )
    time_column: _Texts = Field(None, description="the columns that order a holdout, or none")
    user_column: _Texts = Field(None, description="the columns that name each request's user")
    score_file: _Texts = Field(None, description="paths or globs of later requests")
    skip_blanks: bool | None = Field(None, description="true to skip rows with a blank, or false")
    table: Annotated[Whole, Field(ge=1)] | None = Field(
        None, description="a table's number, from 1"
    )
    sheet: _Text = Field(None, description="a sheet's name or number")
    only: Annotated[dict[str, tuple[str, ...]] | None, BeforeValidator(_conditions)] = Field(
        None, description="keep the rows whose columns have these values"
    )
    drop_query: bool | None = Field(None, description="true to cut each item at its '?'")
    running_totals: bool | None = Field(
        None, description="true to take each item's last count, or false to sum its counts"
    )

    @property
    def named_files(self) -> list[str]:
        """The paths or globs of the earlier and the later requests, as they were typed."""
        given = (self.file, self.score_file)
        return [name for key in given for name in ([key] if isinstance(key, str) else key or ())]
