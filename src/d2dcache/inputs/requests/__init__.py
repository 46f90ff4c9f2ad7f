"""Read measured popularity from request logs and tables of counts.

The package `tabular` unpacks each file, and recognises it as a table of rows. The rows are turned
into records of items (`records`) and added up (`counting`). `reading` joins these steps.
"""

from d2dcache.inputs.requests.reading import Requests, read_requests
from d2dcache.inputs.tabular.reading_keys import Keys

__all__ = ["Keys", "Requests", "read_requests"]
