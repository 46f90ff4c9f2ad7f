"""A dataset as plain arrays. A block's job would take as long to import xarray as to start."""

from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import NDArray

if TYPE_CHECKING:
    import xarray as xr


class Array(NamedTuple):
    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: dict[str, Any]


class PlainCube(NamedTuple):
    data_vars: dict[str, Array]
    coords: dict[str, Array]
    attrs: dict[str, Any]

    def as_dataset(self) -> "xr.Dataset":
        import xarray as xr

        return xr.Dataset(*self)
