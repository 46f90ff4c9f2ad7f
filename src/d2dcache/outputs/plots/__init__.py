"""An entry of `plots`: checked, read from the dataset, and given as a figure and two tables."""
