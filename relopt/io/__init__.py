"""Files: YAML, tables, equipment lists and safe writing."""
