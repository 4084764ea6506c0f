"""`twin serve`: a second thin front on the public functions."""
