"""What analysis and simulation share: parameters, popularity, cache contents, link budgets."""
