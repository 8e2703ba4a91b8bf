"""The workbooks of the estimates from history."""
