"""Discrete-event simulation. It checks the exact routes, so it shares no solver code with them."""
