"""The built-in models. Each package is a plugin, loaded by its entry point."""
