"""What users get from a dataset: the verdict, its sentences, figures, tables and the report."""
