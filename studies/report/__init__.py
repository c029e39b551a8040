"""What a study leaves for people: its page, tables, figures and designs."""
