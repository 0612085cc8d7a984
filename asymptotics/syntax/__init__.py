"""Text and LaTeX as characters that remember their places. Nothing here imports SymPy."""
