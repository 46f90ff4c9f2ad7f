"""What the parent of all warm processes has loaded: the libraries, and nothing of d2dcache."""

import gc
from importlib import import_module

import numba
from snakemake.cli import get_argument_parser

LIBRARIES = """
    snakemake.workflow smart_open nbformat pydantic.main netCDF4 xarray scipy.fft seaborn
    matplotlib.backends.backend_agg matplotlib.backends.backend_pdf fontTools.subset
"""

for name in LIBRARIES.split():
    import_module(name)
numba.njit(lambda: 0)()  # Numba loads most of itself at its first use.
get_argument_parser()  # This loads Snakemake's plugins.
gc.freeze()  # Or each fork would search, and so copy, all these objects.
