"""Problems, their blocks and operators, and results."""
