"""What a fleet is: its system, a design, the prices and the measures."""
