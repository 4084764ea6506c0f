"""Bodies that are swept round rectangles, in three dimensions. Only these need SciPy."""
