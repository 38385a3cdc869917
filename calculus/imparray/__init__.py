"""ImpArray, the paper's target language of arrays, `while` loops and quantifiers."""
