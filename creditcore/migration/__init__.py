"""Rating scales, transition matrices and asset return thresholds (Technical Document, chapter 6 and 8.4)."""
