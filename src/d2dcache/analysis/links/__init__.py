"""From interference to SINR to rate, for any kind of link."""
