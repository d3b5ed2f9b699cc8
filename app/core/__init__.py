"""The method, with no I/O: time and every other fact arrive as arguments."""
