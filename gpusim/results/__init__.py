"""The folder of results: writing, reading, migrations and exports."""
