"""The feasible set: in 3-D with OpenGL, or as polygons."""
