"""The one place where findings become sentences, for the terminal, the report and the figures."""
