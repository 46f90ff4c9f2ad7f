"""Points, each of which is one engine at one place of the grid: computing and storing them."""
