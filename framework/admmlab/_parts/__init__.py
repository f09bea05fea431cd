"""The base class of each kind of plugin, with the view that it is shown."""
