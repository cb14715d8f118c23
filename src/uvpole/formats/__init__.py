"""What users hand in and get back: files, dialects of other tools, and printed results."""
