"""From a YAML file to a checked and fully expanded `Study`."""
