"""What figures are drawn with: the style, maps and flows."""
