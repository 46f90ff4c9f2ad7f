"""Stands for a user's file that no import can name, such as policy_v1.2.py.

Workers, such as joblib's, find a function by importing its module. Importing this runs that file.
"""

import os
from pathlib import Path

if "D2DCACHE_USERS_FILE" in os.environ:
    __file__ = os.environ["D2DCACHE_USERS_FILE"]
    exec(compile(Path(__file__).read_bytes(), __file__, "exec"))
