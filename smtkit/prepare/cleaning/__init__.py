"""Reading translation memories and spreadsheets, and dropping the pairs that would harm a system."""
