"""Users' strategies, synthesizers and rules: loading them, and reporting their errors."""
