"""The built-in plugins. These modules are private: reach a plugin by its registered name."""
