"""What `raceb check` and a starting filter say of the settings. Private."""
