"""What a problem is: file schema, formulas, units and decisions."""
