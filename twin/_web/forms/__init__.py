"""From the schema to a form, and from what is typed back to the file."""
