"""What all packages share: array types, config fields, safe files, digests, limits and text."""
