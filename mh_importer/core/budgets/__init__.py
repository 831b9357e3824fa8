"""Making a character light enough for a game: fewer triangles, and its pictures in an atlas."""
