"""The system that all engines evaluate: its parameters, its radio links and its cached files."""
