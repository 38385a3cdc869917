"""Native libraries, run in a process apart.

Z3 does not always heed its time-out, nor survive an exception in its Python wrappers. A process can
be stopped at any moment with no harm to ours.
"""
