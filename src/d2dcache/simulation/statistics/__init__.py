"""From the outcomes of single requests to estimates with standard errors."""
