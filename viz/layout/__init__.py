"""Where each line and bar of a sheet goes, within a given width and height."""
