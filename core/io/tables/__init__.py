"""Text tables, as programs, spreadsheets and people write them."""
