"""From a table of any shape to rows with a unit, a start and an end."""
