"""A Plan becomes rasters and tables: directions, walls, ground and cells."""
