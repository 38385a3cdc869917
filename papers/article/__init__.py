"""A sample article, whose figures are all drawn by spydersynth."""
