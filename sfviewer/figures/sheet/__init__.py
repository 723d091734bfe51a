"""The printed sheet that `drawing.py` makes: its lettering, then its layout, then its painting."""
