"""Each reason and warning, worded once from its code and figures, for every reader."""
