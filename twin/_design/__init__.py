"""A design over its envelope: the worst point of each clause, remedies, and the search for the least rig."""
