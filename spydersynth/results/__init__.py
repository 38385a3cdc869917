"""What a call returns: verdicts, their explanations, and the patched text."""
