"""What a plant is: groups, decisions, formulas, units, and the tables of fields and measures."""
