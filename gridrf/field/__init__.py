"""What a field is: its meaning, its cells and its time steps; products and sums of fields."""
