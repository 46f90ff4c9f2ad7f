"""From a file of any format to rows of cells. Request files and placement files share this."""
