"""Searches along critical paths, for shops in which only lateness costs.

All work then starts as early as it can, so a move needs one pass over the operations and no flows.
"""
