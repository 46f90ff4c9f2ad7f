"""What the rules and their scripts call: the config, the plan, and the body of each job."""
