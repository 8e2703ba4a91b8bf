"""Results to workbooks and to the terminal."""
