"""The import dialog's page for stationary RIRs, with its preview."""
