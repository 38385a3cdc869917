"""Small concrete states that show why there is no proof, or no patch."""
