"""The fonts that every figure is measured and drawn with. README.md credits them."""
