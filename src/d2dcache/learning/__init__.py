"""Caches that learn: the requests, the replay that runs a learner, and the built-in learners.

Nothing here knows a radio. A replay ends in a `Recording`, which the engines score.
"""
