"""ImpArray, the paper's target language of arrays and `while` loops, and its Hoare logic."""
