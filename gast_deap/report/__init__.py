"""report.html, and the explanation of late orders."""
