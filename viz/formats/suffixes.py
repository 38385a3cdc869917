"""The names of the formats, which a command needs before it draws anything."""

SUFFIXES = {
    "dot": ".dot",
    "svg": ".svg",
    "pdf": ".pdf",
    "png": ".png",
    "txt": ".txt",
    "fragment": ".fragment.tex",
    "tex": ".tex",
    "html": ".html",
}
"""The formats, and how the names of their files end. The first suffix that fits a name decides."""
