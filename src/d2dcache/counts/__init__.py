"""Read measured popularity from request logs and tables of counts.

Each file is unpacked (`unpacking`), recognised as a table of rows (`formats`, with help from
`guess`), turned into records of items (`records`) and added up (`counting`). `reading` joins these.
"""

from d2dcache.counts.keys import Keys
from d2dcache.counts.reading import Requests, read_requests

__all__ = ["Keys", "Requests", "read_requests"]
