"""Cells and files to tables, and tables to a Portfolio. Nothing outside this package interprets input."""
