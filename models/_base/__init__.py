"""What all three layers use, and the fleet model does not own: errors, limits, checked input, text and compilation."""
