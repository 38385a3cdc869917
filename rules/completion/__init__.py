"""The completion judgment, its rules, and the choices that they offer."""
