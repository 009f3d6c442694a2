"""The maintenance plan: what to change, what it costs and what work it brings."""
