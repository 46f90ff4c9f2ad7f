"""The radio links: propagation, fading, link budgets, and the rate that an SINR gives."""
