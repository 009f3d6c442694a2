"""Text, workbook, page and plots. They format what `planning` computes."""
