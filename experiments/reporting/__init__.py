"""Tables and figures. They are made from stored results, and nothing here simulates."""
