"""The event loop, compiled by numba. Touch `loop.py` after editing another file here, or `records.py`."""
