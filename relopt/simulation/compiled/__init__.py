"""The event loop, compiled by numba."""
