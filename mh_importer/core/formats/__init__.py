"""One reader per format: a path goes in and a frozen record comes out."""
