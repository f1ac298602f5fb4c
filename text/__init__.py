"""Text for people, made safe for a terminal, a spreadsheet or a page."""
