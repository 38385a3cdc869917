"""What programs mean: their runs on states, and their strongest postconditions."""
