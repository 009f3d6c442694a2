"""Groups that a crew pool or the plant's outages tie together, without their whole chain.

`sweep.py` has the method, and is compiled by numba.
"""
