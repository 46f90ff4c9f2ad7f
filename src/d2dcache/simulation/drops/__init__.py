"""One random network, called a drop: where the radios stand, and what they ask for and hold."""
