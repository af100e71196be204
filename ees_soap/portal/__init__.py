"""The online portal: a module a topic, each with its forms and its routes. It runs no script."""
