"""The import dialog's page for a take, with its form, its preview and its synchronisation."""
