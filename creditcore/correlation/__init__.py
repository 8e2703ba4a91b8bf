"""Joint migration, default correlation and the index model (Technical Document, chapter 8)."""
