"""What all three layers use, and no model owns: errors, notes, limits, checked input, text and compilation."""
