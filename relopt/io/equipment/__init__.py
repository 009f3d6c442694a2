"""From an equipment list to a problem file."""
