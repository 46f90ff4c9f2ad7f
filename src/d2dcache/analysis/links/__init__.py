"""The steps from the interference to the SINR and on to the rate, for cellular and D2D links."""
