"""A report on one self-contained HTML page. `page.save_report` writes it."""
