"""The LibreOffice Calc host: Basic functions call a script, which asks a worker process."""
