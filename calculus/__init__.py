"""What programs and assertions are, and what they mean."""
