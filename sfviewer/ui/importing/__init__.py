"""The import dialog, the Health panel and the export of the excitation.

`files` gives each dropped file a role, and `dialog` shows the page for that kind of import. In
`take/`, `rirs/` and `still/`, `page` holds the widgets and `draft` reads the files on the worker.
"""
