"""How a study is computed and kept: as points, then as blocks, and then as one dataset."""
