"""Features, classifiers and search spaces, joined into the methods that studies name."""
