"""From designs to measures: one method a file, and the choice among them."""
