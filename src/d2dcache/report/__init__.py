"""What a study says, in sentences and as one HTML page."""
