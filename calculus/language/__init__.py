"""What programs and assertions are: their forms, types and variables."""
