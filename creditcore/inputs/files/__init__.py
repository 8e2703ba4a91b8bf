"""Files to grids of cells. A file is known by its content, and is only ever opened for reading."""
