"""A benchmark of planted bugs for the lab: unsound rules, and sound ones that it must let pass."""
