"""The spreadsheet hosts, the installer and the command line."""
