"""From an outage history to failure and repair parameters."""
