"""The functions of the Python interface. `sfviewer/__init__.py` lists them."""
