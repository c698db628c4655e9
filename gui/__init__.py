"""The window. One model holds the run and the time cursor; panels watch it, never each other."""
