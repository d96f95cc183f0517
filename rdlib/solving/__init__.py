"""From a problem and a mesh to a solution and its error."""
