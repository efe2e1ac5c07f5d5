"""From a geometry in gmsh to a mesh."""
