"""LibreOffice Calc as a host: Basic functions call a bridge in LibreOffice's Python, which calls a worker in ours."""
