"""Spyder as text: reading both dialects, printing terms, and splicing patches into sources."""
