"""The figures of a plan and a report: what to change, what it costs and what work it brings."""
