"""Problems and meshes: what is to be solved, and where."""
