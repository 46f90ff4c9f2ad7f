"""From the files and flags that users type to one validated, frozen study."""
