"""The ``mtlib`` command. Its flags are public; the functions in this package are not."""
