"""creditcore in Excel and LibreOffice Calc: worksheet functions, buttons, templates and the installer."""
