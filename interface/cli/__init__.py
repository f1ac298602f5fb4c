"""The command line. Modules here import numpy only inside a command, to keep --help quick."""
