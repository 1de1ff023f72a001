"""The workbench, and the forms and uploads that change a station list."""
