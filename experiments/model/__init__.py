"""What a study is, once its grids are expanded, and what its results are called."""
