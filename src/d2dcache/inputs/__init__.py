"""What users give: configs, request files, placement tables and their own code."""
